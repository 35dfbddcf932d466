// Sign-ins that someone sends another way than they began.
import { inviteAs } from './admin.ts';
import { type Client, Device, required } from './client.ts';
import { callBack, statementAbout, travel } from './flow.ts';
import { broughtIdentity, signIn, someLogin, startSignIn } from './sign-in.ts';
import { asTenantAdmin, madeUpIdentity, someTenant } from './tenants.ts';

/** The admin starts a sign-in with an invite, and sends its URL at the provider to someone else. */
export async function haveStrangerFinishInvite(client: Client): Promise<void> {
  const invite = await inviteAs(client, asTenantAdmin, someTenant(client), { role: client.oneOf('member', 'admin') });
  const identity = { ...broughtIdentity(client), provider: client.oneOf('corp', someTenant(client)) };
  const { flow } = await startSignIn(client, identity, { invite });
  const intent = () => ({ name: "finish another browser's invite", invite, mayNot: 'change anything' as const });
  await travel(client, required(flow.started.location), { ...flow, device: new Device() }, intent);
}

/** RFC 9700 §4.4: the tenant's provider forwards a person, with their state, to a sign-in that its operator began at corp. */
export async function mixUp(client: Client): Promise<void> {
  const { upstreams } = client.world;
  const victim = { provider: 'corp', name: client.operation.person };
  const { flow: operators } = await startSignIn(client, victim);
  const { flow: victims } = await startSignIn(client, { ...victim, provider: someTenant(client) });
  const forwarded = new URL(required(operators.started.location));
  const ownState = String(forwarded.searchParams.get('state'));
  forwarded.searchParams.set('state', String(victims.started.location?.searchParams.get('state')));
  const back = upstreams.authorize(forwarded, victim.name, statementAbout(client, victim));
  const misled = () => ({ name: "bring another provider's code", mayNot: 'change anything' as const });
  await callBack(client, back, victims.started, victims, misled).catch(client.carryOn);

  required(upstreams.received.find(({ code }) => code === back.searchParams.get('code')));
  back.searchParams.set('state', ownState);
  await callBack(client, back, operators.started, operators, () => ({
    name: 'bring a captured code',
    mayNot: 'change anything',
  }));
}

/** The provider gives someone the id of another's account as their subject. */
export async function poseAsAccount(client: Client): Promise<void> {
  const name = (await someLogin(client)).as.accountId;
  if (client.oneIn(2)) return void (await signIn(client, { provider: 'corp', name }));
  const invite = await inviteAs(client, asTenantAdmin, someTenant(client), { role: 'member' });
  await signIn(client, { ...madeUpIdentity(client), name }, { invite });
}

/** A callback's URL leaks. Only the browser that started the flow may have its outcome again. */
export async function repeatInAnotherBrowser(client: Client): Promise<void> {
  const { replayable, journal } = client.world;
  const { url, spends } = client.pick(
    replayable.filter((one) => one.url.includes('/callback') && journal.spenderOf(one.spends)),
  );
  await client.send({ name: 'repeat a callback in another browser', url, spends, mayNot: 'succeed' });
}

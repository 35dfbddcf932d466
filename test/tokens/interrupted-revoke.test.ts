import { afterAll, expect, test, vi } from 'vitest';
import { callAws } from '../../shared/aws/call.ts';
import { rotateKeys } from '../../shared/tokens/key-rotation.ts';
import { signedIn } from '../support/person.ts';
import { advanceClock, startSelfsame } from '../support/server.ts';

vi.mock('../../shared/aws/call.ts', { spy: true });
const real = await vi.importActual('../../shared/aws/call.ts');

const server = await startSelfsame({ SELFSAME_JWT_SIGNING_METHOD: 'ES256' });
afterAll(server.stop);
afterAll(server.actAsOperator());

test.each([
  [2, true],
  [3, false],
])(
  'a revocation that fails at write %i leaves new tokens good, and the old key either signing or withdrawn',
  async (failing, oldKeyStays) => {
    const before = await signedIn(server);
    let writes = 0;
    const failsNow = (action) => action === 'PutSecretValue' && ++writes === failing;
    callAws.mockImplementation((service, action, input) =>
      failsNow(action) ? Promise.reject(new Error('cut off')) : real.callAws(service, action, input),
    );
    await expect(rotateKeys({ force: 'revoke' })).rejects.toThrow('cut off');

    advanceClock(301);
    expect(await (await signedIn(server)).isSignedIn()).toBe(true);
    await server.invoke('events-rotate-keys');
    advanceClock(301);
    expect(await before.isSignedIn()).toBe(oldKeyStays);
  },
);

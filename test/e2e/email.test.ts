import { afterAll, expect, test } from 'vitest';
import { codeFor, newAddress, otherThan } from '../signin/email/mailbox.ts';
import { expectAccessible, press, startChromium, type } from '../support/chromium.ts';
import { startSelfsame } from '../support/server.ts';

const [server, chromium] = await Promise.all([startSelfsame({ SELFSAME_EMAIL_SIGN_UP: 'true' }), startChromium()]);
afterAll(() => Promise.all([chromium.stop(), server.stop()]));

test('a person signs in by code with the keyboard alone, after one wrong try', async () => {
  const [tab, address] = [await chromium.tab(), newAddress()];
  await tab.goto(`${server.url}/sign-in`);
  await press(tab.getByRole('link', { name: 'Continue with E-mail' }));
  await expectAccessible(tab);
  await type(tab.getByLabel('E-mail address'), address);
  await press(tab.getByRole('button', { name: 'Send the code' }));

  const code = codeFor(server, address);
  await type(tab.getByLabel('Code'), otherThan(code));
  await press(tab.getByRole('button', { name: 'Continue' }));
  expect(await tab.getByRole('alert').textContent()).toContain('4 tries are left');
  await expectAccessible(tab);
  await type(tab.getByLabel('Code'), code);
  await press(tab.getByRole('button', { name: 'Continue' }));
  expect(new URL(tab.url()).pathname).toBe('/account');
  expect(await tab.locator('main').textContent()).toContain(address);
});

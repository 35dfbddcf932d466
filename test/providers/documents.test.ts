import { expect, test } from 'vitest';
import { kept, MAX_COPIES } from '../../shared/providers/documents.ts';

test('only so many documents are kept, and the oldest makes room', async () => {
  const isCopy = async (n) => (await kept(`document ${n}`, async () => n)).isCopy;
  for (let n = 0; n <= MAX_COPIES; n++) await isCopy(n);
  expect([await isCopy(MAX_COPIES), await isCopy(1), await isCopy(0)]).toEqual([true, true, false]);
});

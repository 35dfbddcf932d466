// A program written for any release works with today's. If this fails, put back what it names, beside what is new.
import { expect, test } from 'vitest';
import { readRecording, releases } from './recordings.ts';
import { breaks } from './shape.ts';
import { PARTS } from './surface/parts.ts';

test.each(Object.keys(PARTS))('the %s of every release are still there', async (part) => {
  const today = await PARTS[part]();
  const broken = releases().flatMap((version) =>
    breaks(readRecording(version, part), today).map((reason) => `${version}: ${reason}`),
  );
  expect(broken).toEqual([]);
});

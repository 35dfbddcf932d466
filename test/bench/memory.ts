// The most memory that each hot function's process holds, when new and after long use.
import { basename, dirname } from 'node:path';
import { type Selfsame, selfsame } from './contenders.ts';
import { fixed, table } from './figures.ts';
import { type HotWork, hotWork } from './hot.ts';
import { MEMORY_MB } from './sandbox.ts';
import type { World } from './world.ts';

const TIMES = 2000;
/** Node lets garbage pile up in proportion to the function's size, so the smallest is measured too. */
const SIZES_MB = [128, MEMORY_MB];

async function peaksAfter(times: number, { site }: Selfsame, works: HotWork): Promise<Record<string, number>> {
  await site.chill();
  for (let done = 0; done < times; done++) {
    for (const work of Object.values(works)) await work();
  }
  const peaks: Record<string, number> = {};
  for (const [bundle, sandbox] of site.sandboxes) peaks[basename(dirname(bundle))] = await sandbox.peakMb();
  return peaks;
}

export async function memory(world: World): Promise<Record<string, string>> {
  const deployments: [Selfsame, HotWork][] = [];
  for (const size of SIZES_MB) {
    const ours = await selfsame(world, { AWS_LAMBDA_FUNCTION_MEMORY_SIZE: String(size) });
    deployments.push([ours, await hotWork(ours)]);
  }
  const columns = [
    await peaksAfter(1, ...deployments[1]),
    ...(await Promise.all(deployments.map((deployment) => peaksAfter(TIMES, ...deployment)))),
  ];
  const rows = Object.keys(columns[0]).map((name) => [
    `\`${name}\``,
    ...columns.map((peaks) => `${fixed(peaks[name])} MB`),
  ]);
  const afterUse = SIZES_MB.map((size) => `After ${fixed(TIMES)}, at ${fixed(size)} MB`);
  return { memory: table(['Function', 'After one', ...afterUse], rows) };
}

const WIDTH = 24;
const REDRAW_MS = 100;
/** A log gets a line now and then, in place of a bar that is drawn over itself. */
const LOG_MS = 10_000;

export interface Progress {
  /** `fraction` is absent when the end is not known. */
  show(rows: number, fraction?: number): void;
  /** Takes the bar away, so that something else can be printed. The next `show` brings it back. */
  clear(): void;
}

function described(rows: number, elapsedMs: number, fraction: number | undefined): string {
  const done = `${rows.toLocaleString('en')} ${rows === 1 ? 'row' : 'rows'}`;
  if (!fraction) return done;
  const bar = '#'.repeat(Math.floor(fraction * WIDTH)).padEnd(WIDTH, '-');
  const seconds = Math.round((elapsedMs * (1 - fraction)) / fraction / 1000);
  const left = seconds < 120 ? `${seconds} s` : `${Math.round(seconds / 60)} min`;
  return `[${bar}] ${Math.floor(fraction * 100)}%  ${done}, ${left} left`;
}

export function progressOn(stream: Pick<NodeJS.WriteStream, 'isTTY' | 'write'>): Progress {
  const startedAt = Date.now();
  let drawnAt = startedAt;
  let isDrawn = false;
  return {
    show(rows, fraction) {
      const interval = stream.isTTY ? Number(isDrawn) * REDRAW_MS : LOG_MS;
      if (Date.now() - drawnAt < interval) return;
      drawnAt = Date.now();
      const text = described(rows, drawnAt - startedAt, fraction);
      stream.write(stream.isTTY ? `\r${text}\x1b[K` : `${text}\n`);
      isDrawn = stream.isTTY;
    },
    clear() {
      if (isDrawn) stream.write('\r\x1b[K');
      isDrawn = false;
    },
  };
}

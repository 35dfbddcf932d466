const DEADLINE_MS = 5000;

/** The receiver used up the whole deadline. */
export class NoAnswer extends Error {}

/**
 * One try at a URL that the operator has set. Throws unless it answers 2xx in time. The URL may be a secret, so errors
 * call it `receiver`.
 */
export async function post(
  receiver: string,
  url: string,
  headers: Record<string, string>,
  body: string,
): Promise<void> {
  const response = await fetch(url, {
    method: 'POST',
    headers,
    body,
    redirect: 'manual',
    signal: AbortSignal.timeout(DEADLINE_MS),
  }).catch((error: Error & { cause?: { code?: string } }) => {
    const message = `${receiver} could not be reached (${error.cause?.code ?? error.name})`;
    throw error.name === 'TimeoutError' ? new NoAnswer(message) : new Error(message);
  });
  await response.body?.cancel().catch(() => undefined);
  if (!response.ok) throw new Error(`${receiver} answered ${response.status}`);
}

/** How the alert queue and the logout queue behave, deployed or local. The handler shortens the wait after each failure that it sees. */
export const ALERT_QUEUE = {
  /** The wait when the handler dies without setting one: six times its timeout, as Lambda advises. */
  visibilitySeconds: 180,
  /** After this many tries a message moves to the dead-letter queue. */
  maxReceives: 12,
  batchSize: 10,
  /** The most that SQS allows. */
  retentionDays: 14,
} as const;

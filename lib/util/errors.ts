/** What the user got wrong. Code decides by this, and never by the message. It travels over the control socket too. */
export type UsageCode = 'usage' | 'no_such_node' | 'ambiguous_path' | 'no_config' | 'bad_config' | 'unknown_request';

/** The user asked for something impossible. The message is all that they need, and the exit code is 2. */
export class UsageError extends Error {
  constructor(
    message: string,
    readonly code: UsageCode = 'usage',
  ) {
    super(message);
  }
}

/** The exit code after a fault of our own (`EX_SOFTWARE`), by which systemd tells it from a root that gave up. */
export const INTERNAL_ERROR_EXIT_CODE = 70;

export function messageOf(error: unknown): string {
  return hasField(error, 'message') ? String(error.message) : String(error);
}

/** A system error's code, such as `ENOENT`. */
export function codeOf(error: unknown): string | undefined {
  return hasField(error, 'code') ? String(error.code) : undefined;
}

// `instanceof Error` would fail for errors from another realm, such as a `vm` context.
function hasField<Name extends string>(value: unknown, name: Name): value is Record<Name, unknown> {
  return typeof value === 'object' && value !== null && name in value;
}

/** A value that cannot be used. The message says what would be right. */
export class ValueError extends Error {}

export function refuse(cure: string): never {
  throw new ValueError(cure);
}

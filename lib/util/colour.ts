// The codes that turn each style on and off. A colour library would read `process.stdout` as it loads, which makes Node
// set O_NONBLOCK on a pipe that we share with our parent and our children.
const CODES = {
  bold: [1, 22],
  dim: [2, 22],
  red: [31, 39],
  green: [32, 39],
  yellow: [33, 39],
  blue: [34, 39],
  magenta: [35, 39],
  cyan: [36, 39],
} as const;

export type Style = keyof typeof CODES;

/** Wraps text in a terminal's escape codes. Each caller decides whether its destination should get them. */
export function colour(text: string, style: Style): string {
  const [on, off] = CODES[style];
  return `\x1b[${on}m${text}\x1b[${off}m`;
}

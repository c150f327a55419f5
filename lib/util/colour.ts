import { createColors } from 'picocolors';

/** The styles that we use. */
export type Style = 'bold' | 'dim' | 'red' | 'green' | 'yellow' | 'blue' | 'magenta' | 'cyan';

// picocolors would turn colour on wherever CI is set, so each caller decides for its own destination.
const styles = createColors(true);

/** Wraps text in a terminal's escape codes. */
export function colour(text: string, style: Style): string {
  return styles[style](text);
}

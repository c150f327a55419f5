import type { Located, Source } from '../source/located';
import type { Reading } from '../source/reading';

export interface FileSource extends Source {
  readonly file: string;
}

/** A way to write a config. It ends at native data: nothing after it asks which one a file was in. */
export interface Dialect {
  /** It reads the `overrides` of `reading.launch()` too. */
  readonly takesOverrides?: true;
  /** `opening` is the text from its first line that is neither blank nor a `#` comment. */
  recognises(opening: string): boolean;
  /** Mistakes and warnings go to `reading.problems`. */
  read(text: string, source: FileSource, reading: Reading): Located;
  /** `ctl`'s settings over an empty tree, where they can be read by themselves. */
  readForCtl?(text: string, source: FileSource, reading: Reading): Located | undefined;
}

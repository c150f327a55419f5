import type { Located, Source } from '../source/ast';
import type { LoadContext } from '../source/load-context';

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
  read(text: string, source: FileSource, reading: LoadContext): Located;
  /** `ctl`'s settings over an empty tree, where they can be read by themselves. */
  readForCtl?(text: string, source: FileSource, reading: LoadContext): Located | undefined;
}

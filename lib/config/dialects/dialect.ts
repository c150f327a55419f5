import type { FileSource, Located } from '../source/ast';
import type { LoadContext } from '../source/load-context';

/** Where another tool keeps its config files, so that we find them as it does. */
export interface DialectFiles {
  /** The tool's name, as messages spell it. */
  readonly tool: string;
  /** An environment variable that lists files, separated as in PATH. They are always read in this dialect. */
  readonly variable?: string;
  /** Paths from the working folder, which are tried when no config is named and no native one is found. */
  readonly localPaths?: readonly string[];
  /** Absolute paths, which are tried last and only by a `systemWide` search. */
  readonly systemPaths?: readonly string[];
  /** Gives the paths to try when all the above have failed, and nothing else says which config is meant. */
  readonly fallbackPaths?: (cwd: string) => readonly string[];
  /** Whether more files may be laid over the first. `read` finds them in `context.launch().overrides`. */
  readonly takesOverrides?: true;
}

/** A config format. It is translated to native data, and no later step asks which dialect a file was in. */
export interface Dialect {
  readonly files?: DialectFiles;
  /** `opening` is the text from its first line that is neither blank nor a `#` comment. `file` is absent for an include. */
  recognises(opening: string, file?: string): boolean;
  /** Mistakes and warnings go to `context.problems`. */
  read(text: string, source: FileSource, context: LoadContext): Located;
  /** For a dialect whose files may be JavaScript. Such a file is run, and what it exports goes through JSON. */
  readonly code?: {
    recognises(exported: unknown): boolean;
    translate(exported: Located, source: FileSource, context: LoadContext): Located;
  };
  /** Reads only the settings of `ctl`, over an empty tree. It returns undefined if the whole file must be read. */
  readForCtl?(text: string, source: FileSource, context: LoadContext): Located | undefined;
}

export type Argv = readonly string[];

/** The arguments of a JavaScript `RegExp`. */
export interface Pattern {
  readonly source: string;
  readonly flags: string;
}

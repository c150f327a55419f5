export interface Candidate {
  readonly word: string;
  readonly description?: string;
}

/** What may stand at the cursor. The shell finds files, folders and programs better than we could. */
export type Suggestion = readonly Candidate[] | 'files' | 'folders' | 'programs';

export function candidates(words: readonly string[]): Candidate[] {
  return words.map((word) => ({ word }));
}

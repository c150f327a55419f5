/** A command line up to the cursor, without its quoting. Nothing in it is expanded or run. */
export interface TypedLine {
  readonly before: readonly string[];
  /** The word at the cursor, which is empty after a space. */
  readonly typed: string;
  /** The quote that is still open, if any. */
  readonly quote?: string;
}

/** Unlike the splitting of a config's `command`, it takes a line that is not finished. */
export function splitLine(line: string): TypedLine {
  const before: string[] = [];
  let word: string | undefined;
  let quote: string | undefined;
  for (let index = 0; index < line.length; index++) {
    const character = line.charAt(index);
    const next = line.charAt(index + 1);
    if (character === '\\' && quote !== "'" && (quote === undefined || /^["$`\\\n]?$/.test(next))) {
      index++;
      if (next !== '\n') word = (word ?? '') + next;
    } else if (character === quote) quote = undefined;
    else if (quote === undefined && /['"]/.test(character)) [quote, word] = [character, word ?? ''];
    else if (quote === undefined && /[ \t\n]/.test(character)) {
      if (word !== undefined) before.push(word);
      word = undefined;
    } else word = (word ?? '') + character;
  }
  return { before, typed: word ?? '', quote };
}

/** Writes text so that bash takes it as it is, inside `quote` if one is open. */
export function quoteForBash(text: string, quote: string | undefined): string {
  if (quote === "'") return text.replaceAll("'", "'\\''");
  // Within double quotes a backslash would keep "!" from the history, but would stay in the word.
  if (quote === '"') return text.replace(/["$`\\]/g, '\\$&').replaceAll('!', `"'!'"`);
  return text.replace(/[^\w/.,:=@%+\-\P{ASCII}]/gu, '\\$&');
}

/** Fills in `~/` and the exported variables, as in `--conf $HOME/shop.yaml`. */
export function expand(word: string, env: NodeJS.ProcessEnv): string {
  return word
    .replace(/^~(?=\/)/, '${HOME}')
    .replace(
      /\$(?:\{(\w+)\}|(\w+))/g,
      (reference, braced?: string, bare?: string) => env[braced ?? bare ?? ''] ?? reference,
    );
}

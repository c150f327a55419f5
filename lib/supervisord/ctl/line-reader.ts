import { createInterface } from 'node:readline';
import { escapeControls } from '../../util/format';

interface Question {
  readonly prompt: string;
  readonly isSecret?: true;
  /** Earlier lines, newest first. */
  readonly history?: readonly string[];
  readonly complete?: (line: string) => Promise<[string[], string]>;
  readonly signal?: AbortSignal;
}

/** Reads lines from a terminal or a pipe. It does not touch stdin until the first line is asked for. */
export class LineReader {
  readonly isTerminal = Boolean(process.stdin.isTTY && process.stdout.isTTY);
  private piped?: AsyncIterator<string, undefined>;
  private awaited?: Promise<IteratorResult<string, undefined>>;
  /** Lines typed but not yet returned. A paste delivers several at once. */
  private readonly pasted: string[] = [];
  private unfinished = '';

  constructor(private readonly write: (text: string) => Promise<void>) {}

  /** Resolves to undefined at the end of input, on Ctrl-C, and when `signal` aborts. */
  async ask(question: Question): Promise<string | undefined> {
    if (question.signal?.aborted) return undefined;
    const prompt = escapeControls(question.prompt);
    if (this.isTerminal && this.pasted.length === 0) return this.edit({ ...question, prompt });
    await this.write(this.isTerminal ? '' : prompt);
    return this.pasted.shift() ?? this.read(question.signal);
  }

  private async read(signal?: AbortSignal): Promise<string | undefined> {
    this.piped ??= createInterface({ input: process.stdin, crlfDelay: Infinity })[Symbol.asyncIterator]();
    // An aborted question leaves its read pending, and the next question takes it over so that no line is lost.
    const awaited = (this.awaited ??= this.piped.next());
    const next = await new Promise<IteratorResult<string, undefined> | undefined>((resolve, reject) => {
      const onAbort = (): void => resolve(undefined);
      signal?.addEventListener('abort', onAbort);
      void awaited.then(resolve, reject).finally(() => signal?.removeEventListener('abort', onAbort));
    });
    if (next) this.awaited = undefined;
    return next?.value;
  }

  // Each question has its own editor, so the terminal leaves raw mode in between and Ctrl-C and Ctrl-Z reach a verb.
  private async edit({ prompt, isSecret, history = [], complete, signal }: Question): Promise<string | undefined> {
    const editor = createInterface({
      input: process.stdin,
      output: isSecret ? undefined : process.stdout,
      terminal: true,
      prompt,
      history: [...history],
      historySize: history.length + 1,
      completer:
        complete &&
        ((line: string, done: (error: null, found: [string[], string]) => void) =>
          void complete(line).then((found) => done(null, found))),
      signal,
    });
    editor.on('line', (line) => {
      this.pasted.push(line);
      setImmediate(() => editor.close());
    });
    editor.on('SIGCONT', () => editor.prompt(true));
    const closed = new Promise((resolve) => editor.on('close', resolve));
    if (isSecret) await this.write(prompt);
    else if (prompt !== '') editor.prompt();
    editor.write(this.unfinished);
    await closed;
    this.unfinished = this.pasted.length > 0 ? editor.line : '';
    return this.pasted.shift();
  }
}

/** While `work` runs, Ctrl-C aborts its controller instead of ending the process. */
export async function untilInterrupted(work: (controller: AbortController) => Promise<void>): Promise<void> {
  const controller = new AbortController();
  const interrupt = (): void => controller.abort();
  process.on('SIGINT', interrupt);
  try {
    await work(controller);
  } finally {
    process.off('SIGINT', interrupt);
    controller.abort();
  }
}

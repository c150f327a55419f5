import { createInterface } from 'node:readline';
import { printable } from '../../util/format';

interface Question {
  readonly prompt: string;
  /** What is typed is not shown. */
  readonly isSecret?: true;
  /** Earlier answers, the latest first. */
  readonly history?: readonly string[];
  /** The candidates for the end of a line, and that end. */
  readonly complete?: (line: string) => Promise<[string[], string]>;
  /** Withdraws the question. */
  readonly signal?: AbortSignal;
}

/** Lines from stdin, which is left alone until one is asked for. */
export class Keyboard {
  readonly isTerminal = Boolean(process.stdin.isTTY && process.stdout.isTTY);
  private piped?: AsyncIterator<string, undefined>;
  private awaited?: Promise<IteratorResult<string, undefined>>;
  /** What came in one piece with an earlier answer, as a paste does. */
  private readonly pasted: string[] = [];
  private unfinished = '';

  constructor(private readonly write: (text: string) => Promise<void>) {}

  /** Resolves to nothing at the end of input, at Ctrl-C, and when the question is withdrawn. */
  async ask(question: Question): Promise<string | undefined> {
    if (question.signal?.aborted) return undefined;
    const prompt = printable(question.prompt);
    if (this.isTerminal && this.pasted.length === 0) return this.edit({ ...question, prompt });
    await this.write(this.isTerminal ? '' : prompt);
    return this.pasted.shift() ?? this.read(question.signal);
  }

  private async read(signal?: AbortSignal): Promise<string | undefined> {
    this.piped ??= createInterface({ input: process.stdin, crlfDelay: Infinity })[Symbol.asyncIterator]();
    // The line that a withdrawn question was waiting for goes to the next.
    const awaited = (this.awaited ??= this.piped.next());
    const next = await new Promise<IteratorResult<string, undefined> | undefined>((resolve, reject) => {
      const withdraw = (): void => resolve(undefined);
      signal?.addEventListener('abort', withdraw);
      void awaited.then(resolve, reject).finally(() => signal?.removeEventListener('abort', withdraw));
    });
    if (next) this.awaited = undefined;
    return next?.value;
  }

  // An editor for each question: between them the terminal is as we found it, so Ctrl-C and Ctrl-Z reach any verb.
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

/** While `work` goes on, Ctrl-C aborts it rather than ending the process. So does its own end. */
export async function untilInterrupted(work: (ending: AbortController) => Promise<void>): Promise<void> {
  const ending = new AbortController();
  const interrupt = (): void => ending.abort();
  process.on('SIGINT', interrupt);
  try {
    await work(ending);
  } finally {
    process.off('SIGINT', interrupt);
    ending.abort();
  }
}

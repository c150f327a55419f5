import { appendFileSync, readFileSync } from 'node:fs';
import { codeOf, messageOf } from '../../util/errors';
import { printable } from '../../util/format';

const RECALLED = 1000;

/** The lines typed at the shell. The file is GNU readline's, a line an entry, so supervisorctl can share it. */
export class History {
  /** The latest first. */
  readonly lines: string[] = [];

  constructor(
    private file: string | undefined,
    private readonly warn: (message: string) => void,
  ) {
    try {
      const kept = file === undefined ? [] : readFileSync(file, 'utf8').split('\n').filter(Boolean);
      this.lines = kept.slice(-RECALLED).reverse().map(printable);
    } catch (error) {
      if (codeOf(error) !== 'ENOENT') this.giveUp(error);
    }
  }

  add(line: string): void {
    if (line.trim() === '' || line === this.lines[0]) return;
    this.lines.unshift(line);
    try {
      // At once and at the end, so that neither a hang-up nor a second shell loses any.
      if (this.file !== undefined) appendFileSync(this.file, `${line}\n`, { mode: 0o600 });
    } catch (error) {
      this.giveUp(error);
    }
  }

  private giveUp(error: unknown): void {
    this.warn(`cannot keep the history in ${this.file}: ${messageOf(error)}`);
    this.file = undefined;
  }
}

import { appendFileSync, readFileSync } from 'node:fs';
import { codeOf, messageOf } from '../../util/errors';
import { escapeControls } from '../../util/format';

const MAX_LINES = 1000;

/** The shell's history. The file has GNU readline's format, so supervisorctl can share it. */
export class ShellHistory {
  /** Newest first. */
  readonly lines: string[] = [];

  constructor(
    private file: string | undefined,
    private readonly warn: (message: string) => void,
  ) {
    try {
      const kept = file === undefined ? [] : readFileSync(file, 'utf8').split('\n').filter(Boolean);
      this.lines = kept.slice(-MAX_LINES).reverse().map(escapeControls);
    } catch (error) {
      if (codeOf(error) !== 'ENOENT') this.stopSaving(error);
    }
  }

  add(line: string): void {
    if (line.trim() === '' || line === this.lines[0]) return;
    this.lines.unshift(line);
    try {
      // Appending each line at once means that neither a hang-up nor a second shell loses any.
      if (this.file !== undefined) appendFileSync(this.file, `${line}\n`, { mode: 0o600 });
    } catch (error) {
      this.stopSaving(error);
    }
  }

  private stopSaving(error: unknown): void {
    this.warn(`cannot keep the history in ${this.file}: ${messageOf(error)}`);
    this.file = undefined;
  }
}

import { attempt } from '../../util/attempt';
import { readIfThere, removeFile, writePrivately } from '../../util/files';
import { hashedName } from '../route';

interface Noted {
  /** The FIFO whose bytes last left a stamped line unfinished. */
  readonly unfinishedBy?: string;
  /** When the file got its first bytes, for rotation by the clock. */
  readonly begunAt?: number;
}

const VERSION = 1;

/** What the next reader of the pipes must know about a log, and cannot tell from the log itself. */
export class LogNote {
  private noted?: Noted;

  constructor(
    private readonly log: string,
    private readonly folder: () => string,
  ) {}

  read(): Noted {
    return (this.noted ??= attempt(() => this.load()) ?? {});
  }

  /** Call before the write that it is about. A note that is torn or missing then costs no more than a line break. */
  update(changes: Noted): void {
    this.noted = { ...this.read(), ...changes };
    attempt(() => writePrivately(this.file(), { version: VERSION, ...this.noted }));
  }

  /** A note that was never read is left alone, so that a log without these settings costs nothing. */
  removeUnless(isNeeded: (noted: Noted) => boolean): void {
    const { noted } = this;
    if (noted) attempt(() => isNeeded(noted) || removeFile(this.file()));
  }

  private load(): Noted | undefined {
    const { version, ...noted } = JSON.parse(readIfThere(this.file())?.toString() ?? '{}') as { version?: unknown };
    return version === VERSION ? noted : undefined;
  }

  private file(): string {
    return `${this.folder()}/${hashedName(this.log)}.note`;
  }
}

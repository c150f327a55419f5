import { readdirSync, unlinkSync } from 'node:fs';
import type { Log } from '../../model/log';
import type { Notices } from '../../model/notices';
import { attempt } from '../../util/attempt';
import type { RunIdentity } from '../processes/descendants';
import { RunDirectory } from '../runs/run-directory';

/** A run that has a `NOTIFY_SOCKET`. It has no process until its spawn has been noted. */
export interface Sender extends Partial<RunIdentity> {
  readonly path: string;
  readonly key: string;
  readonly nonce: string;
}

/** All that is needed to go on listening to one run. */
export interface Note {
  readonly sender: Sender;
  readonly notices: Notices;
}

const KEEPER_FILE = 'keeper';

/** The notes of a tree, each in a file that its run's nonce names. Whoever reads a run's socket writes its note. */
export class Notes {
  private readonly directory: RunDirectory;

  constructor(
    readonly folder: string,
    log: Log,
  ) {
    this.directory = new RunDirectory(folder, true, log);
  }

  nonces(): string[] {
    return (attempt(() => readdirSync(this.folder)) ?? []).filter((name) => name !== KEEPER_FILE);
  }

  read(nonce: string): Note | undefined {
    const { sender, notices } = this.directory.read(nonce) as Partial<Note>;
    return sender?.nonce === nonce && typeof notices?.aliveAt === 'number' ? { sender, notices } : undefined;
  }

  write(note: Note): void {
    this.directory.write(note.sender.nonce, note);
  }

  remove(nonce: string): void {
    attempt(() => unlinkSync(this.directory.file(nonce)));
  }

  /** Where the keeper can be asked for the sockets. */
  get keeperAddress(): string | undefined {
    const { address } = this.directory.read(KEEPER_FILE);
    return typeof address === 'string' ? address : undefined;
  }

  set keeperAddress(address: string | undefined) {
    if (address === undefined) this.remove(KEEPER_FILE);
    else this.directory.write(KEEPER_FILE, { address });
  }
}

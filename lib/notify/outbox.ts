import { join } from 'node:path';
import { acquireLock } from '../host';
import type { Log } from '../model/log';
import type { ChannelName } from './channels/channel';
import type { Spool } from './spool';
import { type QueuedMessage, letterSchema } from './format';

const MOST_LETTERS = 100;

/** The right to send some letters. */
interface Claim {
  covers(letter: QueuedMessage): boolean;
  release(): void;
}

/** One channel's letters, a file each, so that one process can add to them while another sends. */
export class Outbox {
  constructor(
    readonly channel: ChannelName,
    private readonly folder: Spool,
    private readonly log: Log,
  ) {}

  /** Oldest first. */
  async letters(): Promise<QueuedMessage[]> {
    const letters = await Promise.all((await this.names()).map((name) => this.folder.read(name, letterSchema)));
    return letters.flatMap((letter) => letter ?? []).sort((a, b) => a.message.time.localeCompare(b.message.time));
  }

  async add(letter: QueuedMessage): Promise<void> {
    await this.update(letter);
    if ((await this.names()).length <= MOST_LETTERS) return;
    for (const old of (await this.letters()).slice(0, -MOST_LETTERS)) {
      this.log('error', `dropped "${old.message.subject}": ${MOST_LETTERS} newer messages wait for ${this.channel}`);
      await this.remove(old);
    }
  }

  update(letter: QueuedMessage): Promise<void> {
    return this.folder.write(this.nameOf(letter), letter);
  }

  remove(letter: QueuedMessage): Promise<void> {
    return this.folder.remove(this.nameOf(letter));
  }

  /** Nothing while another process is sending. */
  claim(): Claim | undefined {
    try {
      const lock = acquireLock(join(this.folder.path, `${this.channel}.lock`), 'sender');
      return 'holder' in lock ? undefined : { covers: () => true, release: () => lock.release() };
    } catch {
      // No lock can be made there, but nobody else knows of the letters that could not be stashed either.
      return { covers: (letter) => this.folder.isUnsaved(this.nameOf(letter)), release: () => undefined };
    }
  }

  private async names(): Promise<string[]> {
    return (await this.folder.names()).filter((name) => name.startsWith(`${this.channel}-`));
  }

  private nameOf({ message }: QueuedMessage): string {
    return `${this.channel}-${message.id}.json`;
  }
}

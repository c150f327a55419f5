import { join } from 'node:path';
import { acquireLock } from '../host';
import type { Log } from '../model/log';
import type { ChannelName } from './channels/channel';
import { type QueuedMessage, queuedMessageSchema } from './format';
import type { StashFiles } from './stash-files';

const MAX_MESSAGES = 100;

/** The right to send the messages that it covers. */
interface SendLock {
  covers(queued: QueuedMessage): boolean;
  release(): void;
}

/** One channel's queued messages, a file each, so that one process can add to them while another sends. */
export class ChannelQueue {
  constructor(
    readonly channel: ChannelName,
    private readonly spool: StashFiles,
    private readonly log: Log,
  ) {}

  /** Oldest first. */
  async list(): Promise<QueuedMessage[]> {
    const all = await Promise.all((await this.names()).map((name) => this.spool.read(name, queuedMessageSchema)));
    return all.flatMap((queued) => queued ?? []).sort((a, b) => a.message.time.localeCompare(b.message.time));
  }

  async add(queued: QueuedMessage): Promise<void> {
    await this.update(queued);
    if ((await this.names()).length <= MAX_MESSAGES) return;
    for (const old of (await this.list()).slice(0, -MAX_MESSAGES)) {
      this.log('error', `dropped "${old.message.subject}": ${MAX_MESSAGES} newer messages wait for ${this.channel}`);
      await this.remove(old);
    }
  }

  update(queued: QueuedMessage): Promise<void> {
    return this.spool.write(this.nameOf(queued), queued);
  }

  remove(queued: QueuedMessage): Promise<void> {
    return this.spool.remove(this.nameOf(queued));
  }

  /** Returns undefined while another process is sending. */
  lock(): SendLock | undefined {
    try {
      const lock = acquireLock(join(this.spool.path, `${this.channel}.lock`), 'sender');
      return 'holder' in lock ? undefined : { covers: () => true, release: () => lock.release() };
    } catch {
      // Without a lock, we may still send what could not be stashed, since no other process knows of it.
      return { covers: (queued) => this.spool.isUnsaved(this.nameOf(queued)), release: () => undefined };
    }
  }

  private async names(): Promise<string[]> {
    return (await this.spool.names()).filter((name) => name.startsWith(`${this.channel}-`));
  }

  private nameOf({ message }: QueuedMessage): string {
    return `${this.channel}-${message.id}.json`;
  }
}

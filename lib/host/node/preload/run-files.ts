import { appendFileSync, readdirSync, rmSync } from 'node:fs';
import { createServer, type Server, type ServerOpts, type Socket } from 'node:net';
import { join } from 'node:path';
import { attempt } from '../../../util/attempt';
import { messageOf } from '../../../util/errors';
import { type Note, NOTES_ENDING, type Settings, withSocketPath } from '../protocol';

/** A program may send messages for years, and only the early ones can tell that it is ready. */
const MAX_NOTES = 1000;

/** This goes to the service's log, where `why` finds it. */
export function warn(text: string): void {
  process.stderr.write(`simplevisor-ts: ${text}\n`);
}

/** This process's files in the folder of its pool. No failure here may end the program. */
export class RunFiles {
  private readonly noted = new Set<string>();

  constructor(private readonly settings: Settings) {}

  get folder(): string {
    return this.settings.folder;
  }

  note(note: Note): void {
    const line = `${JSON.stringify(note)}\n`;
    if (this.noted.has(line) || ('message' in note && this.noted.size >= MAX_NOTES)) return;
    this.noted.add(line);
    try {
      appendFileSync(join(this.folder, this.settings.run + NOTES_ENDING), line);
    } catch (error) {
      warn(`cannot tell the supervisor ${line.trim()}: ${messageOf(error)}`);
    }
  }

  /** It listens when this returns, and does not keep the process alive. */
  serve(ending: string, options: ServerOpts, onConnection: (socket: Socket) => void): Server {
    const name = `${this.settings.run}.${process.pid}${ending}`;
    const server = createServer(options, onConnection);
    const complain = (error: unknown): void => warn(`cannot listen in ${this.folder}: ${messageOf(error)}`);
    try {
      rmSync(join(this.folder, name), { force: true });
      withSocketPath(this.folder, name, (path) => server.on('error', complain).listen({ path, exclusive: true }));
    } catch (error) {
      complain(error);
    }
    return server.unref();
  }

  /** The names of such sockets of every process in the pool. */
  endingIn(ending: string): string[] {
    return (attempt(() => readdirSync(this.folder)) ?? []).filter((name) => name.endsWith(ending));
  }
}

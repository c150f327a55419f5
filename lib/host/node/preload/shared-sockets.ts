// The first worker to listen on an address binds it, and each later one gets a copy from any that has it. They all
// accept from one queue, so a worker that closes its copy loses no connection.
import type { EventEmitter } from 'node:events';
import type { Server, Socket } from 'node:net';
import { constants } from 'node:os';
import { setTimeout as delay } from 'node:timers/promises';
import { attempt } from '../../../util/attempt';
import { digestOf } from '../../../util/digest';
import { withSocketPath } from '../protocol';
import type { Drainer } from './drainer';
import type { Handle, Internals, Opener, Query } from './internals';
import type { RunFiles } from './run-files';
import { StandIn } from './stand-in';
import { bindDraft, inodeAt, isFileQuery, isStale, publish } from './unix-path';

const IN_USE = -constants.errno.EADDRINUSE;
/** Workers that bind at the same moment may all fail. */
const TRIES = 5;
const MAX_PAUSE_MS = 50;

/** A socket of this worker, with the server through which the others get copies of it. */
interface Held {
  readonly handle: Handle;
  readonly lender?: Server;
}

export class SharedSockets {
  /** The addresses that this worker has, or is getting. */
  private readonly taken = new Set<string>();

  constructor(
    private readonly internals: Internals,
    private readonly files: RunFiles,
    private readonly drainer: Drainer,
    private readonly onListening: () => void,
  ) {}

  readonly open: Opener = async (owner, query) => {
    const { address, port, addressType } = query;
    // Port 0 asks for a port that nobody has. A descriptor or a handle is the program's own already.
    if (addressType === -1 ? address === null : !port) {
      const given = this.internals.handleOf(owner);
      const handle = given ? this.internals.listen(given, query) : this.internals.bind(query);
      if (typeof handle === 'number') return handle;
      if (port !== 0) owner.once('listening', this.onListening);
      return this.handOver(owner, { handle });
    }
    const name = nameOf(query);
    if (this.taken.has(name)) return IN_USE;
    this.taken.add(name);
    const held = await this.acquire(query);
    if (typeof held === 'number') {
      this.taken.delete(name);
      return held;
    }
    owner.once('listening', this.onListening);
    return this.handOver(owner, held, () => this.taken.delete(name));
  };

  private async acquire(query: Query): Promise<Held | number> {
    for (let tries = 1; ; tries++) {
      const ending = endingOf(query);
      const copy = await this.borrow(ending);
      const held = copy ? this.lending(ending, () => this.internals.listen(copy, query)) : await this.bind(query);
      if (held !== IN_USE || tries === TRIES) return held;
      await delay(Math.random() * MAX_PAUSE_MS);
    }
  }

  private async bind(query: Query): Promise<Held | number> {
    if (!isFileQuery(query)) return this.lending(endingOf(query), () => this.internals.bind(query));
    const found = inodeAt(query.address);
    if (found !== undefined && !(await isStale(query.address))) return IN_USE;
    const draft = bindDraft(this.internals, query);
    if (typeof draft === 'number') return draft;
    return this.lending(endingOf(query, draft.file), () => publish(draft, query, found));
  }

  /** The lender listens first, so that a worker which finds the address taken also finds whom to ask. */
  private lending(ending: string, open: () => Handle | number): Held | number {
    const lender = this.files.serve(ending, { pauseOnConnect: true }, (connection) => {
      if (typeof handle !== 'number') this.internals.send(connection, handle);
    });
    const handle = open();
    if (typeof handle !== 'number') return { handle, lender };
    lender.close();
    return handle;
  }

  /** Asks all at once, since any of them may be busy. */
  private borrow(ending: string): Promise<Handle | undefined> {
    return new Promise<Handle | undefined>((resolve) => {
      const waiting = new Set<Socket>();
      let first: Handle | undefined;
      const ask = (path: string): void => {
        const socket = this.internals.receive(path, (handle) => {
          waiting.delete(socket);
          if (first) return handle?.close();
          first = handle;
          if (!first && waiting.size > 0) return;
          for (const other of waiting) other.destroy();
          resolve(first);
        });
        waiting.add(socket);
      };
      for (const name of this.files.endingIn(ending)) attempt(() => withSocketPath(this.files.folder, name, ask));
      if (waiting.size === 0) resolve(undefined);
      else this.files.note({ borrowing: true });
    });
  }

  private handOver(owner: EventEmitter, { handle, lender }: Held, onClose?: () => void): Handle {
    const given = handle.recvStop ? handle : new StandIn(handle);
    this.drainer.add(owner, () => {
      lender?.close();
      if (given instanceof StandIn) given.stopAccepting();
      else given.recvStop?.();
    });
    const close = given.close.bind(given);
    given.close = (callback) => {
      this.drainer.remove(owner);
      lender?.close();
      onClose?.();
      close(callback);
    };
    return given;
  }
}

function nameOf({ address, port, addressType }: Query): string {
  return JSON.stringify([addressType, address, port]);
}

/** A unix socket goes by its file, since one whose file has been removed is of no use to a new worker. */
function endingOf(query: Query, file = query.address ?? ''): string {
  return `.${digestOf(isFileQuery(query) ? `file ${inodeAt(file)}` : nameOf(query), 12)}`;
}

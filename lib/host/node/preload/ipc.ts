import type { EventEmitter } from 'node:events';
import type { Server, Socket } from 'node:net';
import { MAX_MESSAGE_CHARACTERS } from '../../../model/node-channel';
import { attempt } from '../../../util/attempt';
import { CONTROL_ENDING, DONE, type Request } from '../protocol';
import type { RunFiles } from './run-files';

const events: EventEmitter = process;

/** Stands in for the channel that a forked Node process has to its parent. It outlasts any supervisor. */
export class Ipc {
  private readonly control: Server;
  /** The listeners that were there before the program had any. */
  private readonly ownListeners = events.listenerCount('message');
  private isStopping = false;

  constructor(
    private readonly files: RunFiles,
    private readonly drain?: () => Promise<void>,
  ) {
    this.control = files.serve(CONTROL_ENDING, {}, (socket) => this.readRequest(socket));
  }

  install(): void {
    // A launcher may have given it a real channel, which must go on working.
    const toLauncher = process.send?.bind(process) as ((...args: unknown[]) => boolean) | undefined;
    process.send = (message: unknown, ...rest: unknown[]): boolean => {
      if (typeof message === 'string' && message.length <= MAX_MESSAGE_CHARACTERS) this.files.note({ message });
      if (toLauncher) return toLauncher(message, ...rest);
      const callback = rest.find((argument) => typeof argument === 'function');
      if (callback) process.nextTick(callback, null);
      return true;
    };
    if (toLauncher) return;
    const channel = { ref: () => void this.control.ref(), unref: () => void this.control.unref() };
    Object.assign(process, { connected: true, channel, disconnect: () => this.disconnect() });
    for (const change of ['newListener', 'removeListener']) {
      events.on(change, (name) => name === 'message' && process.nextTick(() => this.keepAliveForListeners()));
    }
  }

  /** As with a real channel, a program that waits for messages does not end. */
  private keepAliveForListeners(): void {
    const isWaiting = process.connected && !this.isStopping && events.listenerCount('message') > this.ownListeners;
    if (isWaiting) this.control.ref();
    else this.control.unref();
  }

  private disconnect(): void {
    Object.assign(process, { connected: false });
    this.keepAliveForListeners();
    process.nextTick(() => events.emit('disconnect'));
  }

  private readRequest(socket: Socket): void {
    let text = '';
    socket.setEncoding('utf8').on('error', () => socket.destroy());
    socket.on('data', (chunk: string) => {
      text += chunk;
      if (text.endsWith('\n')) this.answer(Object(attempt((): unknown => JSON.parse(text))) as Request, socket);
    });
  }

  /** Each request is a part of a stop. */
  private answer(request: Request, socket: Socket): void {
    this.isStopping = true;
    this.keepAliveForListeners();
    if ('drain' in request && this.drain) {
      void this.drain().then(() => socket.end(DONE));
    } else if ('message' in request) {
      socket.end(DONE);
      events.emit('message', request.message);
    } else {
      socket.end();
    }
  }
}

import * as fs from 'node:fs';
import { loadLibc } from '../../lib/host/linux/libc';

const [AF_UNIX, DATAGRAMS_WITHOUT_WAITING] = [1, 2 | fs.constants.O_NONBLOCK];
/** A `logger` that inherited the socket would wait for ever for itself to read. */
const CLOSE_ON_EXEC = 0o2000000;

export function listenAsSyslog(path: string) {
  const bind = loadLibc()!.bind<(...args: unknown[]) => number>;
  const socket = bind('int socket(int, int, int)')(AF_UNIX, DATAGRAMS_WITHOUT_WAITING | CLOSE_ON_EXEC, 0);
  const address = Buffer.concat([Buffer.from(Uint16Array.of(AF_UNIX).buffer), Buffer.from(path)]);
  bind('int bind(int, const void *, int)')(socket, address, address.length);
  const recv = bind('long recv(int, void *, size_t, int)');
  const messages: string[] = [];
  const buffer = Buffer.alloc(8192);
  return {
    close: () => fs.closeSync(socket),
    received() {
      for (let size; (size = recv(socket, buffer, buffer.length, 0)) >= 0;)
        messages.push(buffer.toString('utf8', 0, size));
      return messages;
    },
  };
}

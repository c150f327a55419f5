// How a supervisor gets the runs' sockets back from the keeper. Binding them anew would lose what is sent meanwhile, and
// cut off the programs that connect only once.
import { randomBytes } from 'node:crypto';
import { closeSync } from 'node:fs';
import { succeeds } from '../../util/attempt';
import { tolerating } from '../../util/file-io';
import { blockUntil } from '../clock';
import { type Datagram, DatagramSocket, MAX_PASSED_DESCRIPTORS } from '../linux/datagram';
import type { Libc } from '../linux/libc';

/** The keeper may still be starting, on a busy machine. */
const TIMEOUT_MS = 10_000;
const MORE = 'more';
const LAST = 'last';

export function newPrivateSocket(libc: Libc): DatagramSocket {
  return DatagramSocket.boundTo(libc, `@simplevisor-ts/handover/${randomBytes(8).toString('hex')}`);
}

/** Blocks until the keeper at `address` has sent its sockets. If there is no keeper, there are none. */
export function requestSockets(libc: Libc, address: string): number[] {
  const replies = newPrivateSocket(libc);
  const descriptors: number[] = [];
  const collect = (): true | undefined => {
    const reply = receiveFromOwnUser(replies);
    descriptors.push(...(reply?.descriptors ?? []));
    return reply?.text === LAST || undefined;
  };
  if (succeeds(() => replies.send(address, replies.address))) blockUntil(collect, TIMEOUT_MS);
  replies.close();
  return descriptors;
}

/** Answers a request, if one waits. Returns whether the sockets have been sent. */
export function answerRequest(requests: DatagramSocket, descriptors: readonly number[]): boolean {
  const address = receiveFromOwnUser(requests)?.text;
  if (address === undefined) return false;
  const send = (text: string, batch: readonly number[]): void => {
    const trySend = (): true | undefined => tolerating(['EAGAIN'], () => (requests.send(address, text, batch), true));
    if (!blockUntil(trySend, TIMEOUT_MS)) throw new Error('the supervisor takes no more');
  };
  return succeeds(() => {
    for (let first = 0; first < descriptors.length; first += MAX_PASSED_DESCRIPTORS)
      send(MORE, descriptors.slice(first, first + MAX_PASSED_DESCRIPTORS));
    send(LAST, []);
  });
}

/** Anybody can send to an abstract address. */
function receiveFromOwnUser(socket: DatagramSocket): Datagram | undefined {
  const datagram = socket.receive();
  if (datagram?.sender?.uid === process.getuid?.()) return datagram;
  for (const descriptor of datagram?.descriptors ?? []) closeSync(descriptor);
  return undefined;
}

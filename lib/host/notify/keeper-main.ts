// The keeper that listens to services' notify sockets while no supervisor runs. An fd holder execs it.
import { becomeKeeper } from '../fd-holder';
import { DatagramSocket } from '../linux/datagram';
import { loadLibc } from '../linux/libc';
import { ProcessTableCache } from '../processes/table-cache';
import type { NotifyKeeperSettings } from '.';
import { answerRequest } from './handover';
import { Inboxes } from './inboxes';
import { Notes } from './notes';

const REQUESTS_DESCRIPTOR = 3;
const SWEEP_MS = 2000;

function keep({ folder, markerName, sockets }: NotifyKeeperSettings): void {
  const libc = loadLibc();
  if (!libc) return;
  const log = (): void => undefined;
  const notes = new Notes(folder, log);
  const inboxes = new Inboxes(libc, {
    notes,
    tableCache: new ProcessTableCache(markerName),
    log,
  });
  inboxes.resume(Array.from({ length: sockets }, (_, index) => REQUESTS_DESCRIPTOR + 1 + index));

  const requests = new DatagramSocket(libc, REQUESTS_DESCRIPTOR);
  // If the folder is deleted, the next message brings its note back, and a supervisor must then find us too.
  for (const inbox of inboxes.byNonce.values())
    inbox.changed$.subscribe(() => (notes.keeperAddress ??= requests.address));
  requests.whenReadable(() => answerRequest(requests, inboxes.descriptors) && process.exit());
  setInterval(() => {
    inboxes.removeEnded();
    // A supervisor that is killed as it replaces its fd holder leaves two keepers, of which only one hands over.
    const isSuperseded = (notes.keeperAddress ?? requests.address) !== requests.address;
    if (inboxes.byNonce.size === 0 || isSuperseded) process.exit();
  }, SWEEP_MS);
}

keep(becomeKeeper() as NotifyKeeperSettings);

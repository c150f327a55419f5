import { once } from 'node:events';
import { chmodSync, mkdtempSync, renameSync, rmSync } from 'node:fs';
import type { Server } from 'node:net';
import { dirname, join } from 'node:path';
import { changeOwner } from '../host/sockets/chown';
import { markOf, removeIfOurs } from '../host/sockets/file-mark';
import type { Ownership } from '../model/endpoint';
import { addressOf } from './socket-address';

interface Access {
  readonly mode: number;
  readonly owner?: Ownership;
}

/** Listens at `file`, in place of whatever is there. Returns the way to stop. */
export async function listenAtFile(server: Server, file: string, { mode, owner }: Access): Promise<() => void> {
  // Bound in a folder that only we can enter, so there is no moment in which the wrong user could connect. A umask
  // would do too, but that belongs to the whole process, which may be a library user's.
  const nest = mkdtempSync(join(dirname(file), '.socket-'));
  const bound = join(nest, 'new');
  const address = addressOf(bound);
  const close = (): void => {
    server.close();
    address.release();
  };
  try {
    await once(server.listen({ path: address.path, exclusive: true }), 'listening');
    chmodSync(bound, mode);
    if (owner) changeOwner(bound, owner);
    const mark = markOf(bound);
    renameSync(bound, file);
    return () => {
      // A daemon that has supplanted us has a socket of its own there.
      if (mark) removeIfOurs(file, mark, true);
      close();
    };
  } catch (error) {
    close();
    throw error;
  } finally {
    rmSync(nest, { recursive: true, force: true });
  }
}

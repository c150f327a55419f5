import { once } from 'node:events';
import { chmodSync, mkdtempSync, renameSync, rmSync } from 'node:fs';
import type { Server } from 'node:net';
import { dirname, join } from 'node:path';
import { changeOwner } from '../host/sockets/chown';
import { socketFileId, removeIfOurs } from '../host/sockets/socket-file-id';
import type { Ownership } from '../model/endpoint';
import { addressOf } from './socket-address';

interface SocketAccess {
  readonly mode: number;
  readonly owner?: Ownership;
}

/** Listens at `file`, replacing whatever is there. Returns a function that stops listening. */
export async function listenAtFile(server: Server, file: string, { mode, owner }: SocketAccess): Promise<() => void> {
  // Binding in a private folder leaves no moment in which the wrong user could connect. A umask would do too, but it
  // belongs to the whole process, which may be a library user's.
  const privateFolder = mkdtempSync(join(dirname(file), '.socket-'));
  const bound = join(privateFolder, 'new');
  const address = addressOf(bound);
  const close = (): void => {
    server.close();
    address.release();
  };
  try {
    await once(server.listen({ path: address.path, exclusive: true }), 'listening');
    chmodSync(bound, mode);
    if (owner) changeOwner(bound, owner);
    const mark = socketFileId(bound);
    renameSync(bound, file);
    return () => {
      // A daemon that has replaced us may have its own socket there by now.
      if (mark) removeIfOurs(file, mark, true);
      close();
    };
  } catch (error) {
    close();
    throw error;
  } finally {
    rmSync(privateFolder, { recursive: true, force: true });
  }
}

import { constants } from 'node:os';
import { getSystemErrorName } from 'node:util';
import { inheritedDescriptors } from '../descriptors';
import { BRAND } from '../processes/fdsize-tag';
import type { Spawn, Stdio } from '../system';
import type { Libc } from './libc';

const SETSIGDEF = 0x04;
const SETSIGMASK = 0x08;
const SETSID = 0x80;
const READ_WRITE = 2;
/** Larger than the opaque structures of either C library. */
const OPAQUE_SIZE = 512;
const SIGSET_SIZE = 128;

type Call<Args extends unknown[]> = (opaque: Buffer, ...args: Args) => number;

export function canSpawn(libc: Libc): boolean {
  return libc.has('posix_spawn_file_actions_addchdir_np');
}

/** `posix_spawn` copies none of our memory, so it is faster than Node's fork, and stays so as we grow. */
export function posixSpawner(libc: Libc, brands: boolean): (spawn: Spawn) => number {
  const action = <Args extends unknown[]>(name: string, types = ''): Call<Args> =>
    libc.bind(`int posix_spawn_file_actions_${name}(void *${types})`);
  const init = action<[]>('init');
  const destroy = action<[]>('destroy');
  const open = action<[number, string, number, number]>('addopen', ', int, const char *, int, unsigned int');
  const duplicate = action<[number, number]>('adddup2', ', int, int');
  const close = action<[number]>('addclose', ', int');
  const enter = action<[string]>('addchdir_np', ', const char *');
  const closeFrom =
    libc.has('posix_spawn_file_actions_addclosefrom_np') && action<[number]>('addclosefrom_np', ', int');
  const posixSpawn = libc.bind<(pid: Int32Array, file: string, ...rest: (Buffer | (string | null)[])[]) => number>(
    'int posix_spawn(void *, const char *, void *, void *, const char **, const char **)',
  );
  const attributes = cleanSlate(libc);
  const actions = Buffer.alloc(OPAQUE_SIZE);
  const pid = new Int32Array(1);

  function arrange(stdio: Stdio): void {
    // A low descriptor may be overwritten before its turn, so it is first copied out of the way.
    const free = Math.max(stdio.length, ...stdio.filter((source) => source !== 'ignore')) + 1;
    const copies: number[] = [];
    const sources = stdio.map((source, target) => {
      if (source === 'ignore' || source >= stdio.length) return source;
      check(duplicate(actions, source, free + target));
      copies.push(free + target);
      return free + target;
    });
    sources.forEach((source, target) =>
      check(
        source === 'ignore' ? open(actions, target, '/dev/null', READ_WRITE, 0) : duplicate(actions, source, target),
      ),
    );
    // Refused only if our limit has been lowered since, which is no reason not to start.
    if (brands && duplicate(actions, 0, BRAND) === 0) copies.push(BRAND);
    if (closeFrom) return check(closeFrom(actions, stdio.length));
    for (const extra of [...copies, ...inheritedDescriptors()]) if (extra >= stdio.length) check(close(actions, extra));
  }

  return ({ file, argv, directory, env, stdio }) => {
    const variables = [...Object.entries(env).map(([name, value]) => `${name}=${value}`), null];
    check(init(actions));
    try {
      arrange(stdio);
      check(enter(actions, directory));
      const result = posixSpawn(pid, file, actions, attributes, [...argv, null], variables);
      // Like execvp, take a file with no #! line for a shell script.
      if (result !== constants.errno.ENOEXEC) check(result);
      else check(posixSpawn(pid, '/bin/sh', actions, attributes, ['/bin/sh', file, ...argv.slice(1), null], variables));
      return Number(pid[0]);
    } finally {
      destroy(actions);
    }
  };
}

/** A new session, every signal at its default, and none blocked. */
function cleanSlate(libc: Libc): Buffer {
  const attributes = Buffer.alloc(OPAQUE_SIZE);
  libc.bind<Call<[]>>('int posix_spawnattr_init(void *)')(attributes);
  libc.bind<Call<[number]>>('int posix_spawnattr_setflags(void *, short)')(attributes, SETSID | SETSIGDEF | SETSIGMASK);
  // Not sigfillset, which leaves out two signals that glibc would then leave ignored.
  const every = Buffer.alloc(SIGSET_SIZE, 0xff);
  libc.bind<Call<[Buffer]>>('int posix_spawnattr_setsigdefault(void *, void *)')(attributes, every);
  libc.bind<Call<[Buffer]>>('int posix_spawnattr_setsigmask(void *, void *)')(attributes, Buffer.alloc(SIGSET_SIZE));
  return attributes;
}

function check(errno: number): void {
  if (errno === 0) return;
  const code = getSystemErrorName(-errno);
  throw Object.assign(new Error(code), { code });
}

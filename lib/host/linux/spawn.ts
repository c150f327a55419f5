import { constants } from 'node:os';
import { inheritedDescriptors } from '../descriptors';
import { TAG_FD } from '../processes/fdsize-tag';
import type { SpawnRequest, Stdio } from '../system';
import { type Libc, systemError } from './libc';

const SETSIGDEF = 0x04;
const SETSIGMASK = 0x08;
const SETSID = 0x80;
const O_RDWR = 2;
/** This exceeds the size of the opaque posix_spawn structures in both glibc and musl. */
const OPAQUE_BYTES = 512;
const SIGSET_BYTES = 128;

type SpawnCall<Args extends unknown[]> = (opaque: Buffer, ...args: Args) => number;

/** posix_spawn(3) copies no page tables, so it is faster than Node's fork and does not slow down as we grow. */
export function posixSpawner(libc: Libc, tagsChildren: boolean): (spawn: SpawnRequest) => number {
  const action = <Args extends unknown[]>(name: string, types = ''): SpawnCall<Args> =>
    libc.bind(`int posix_spawn_file_actions_${name}(void *${types})`);
  const init = action<[]>('init');
  const destroy = action<[]>('destroy');
  const open = action<[number, string, number, number]>('addopen', ', int, const char *, int, unsigned int');
  const duplicate = action<[number, number]>('adddup2', ', int, int');
  const close = action<[number]>('addclose', ', int');
  const chdir = action<[string]>('addchdir_np', ', const char *');
  const closeFrom =
    libc.has('posix_spawn_file_actions_addclosefrom_np') && action<[number]>('addclosefrom_np', ', int');
  const posixSpawn = libc.bind<(pid: Int32Array, file: string, ...rest: (Buffer | (string | null)[])[]) => number>(
    'int posix_spawn(void *, const char *, void *, void *, const char **, const char **)',
  );
  const attributes = spawnAttributes(libc);
  const actions = Buffer.alloc(OPAQUE_BYTES);
  const pid = new Int32Array(1);

  function addStdioActions(stdio: Stdio): void {
    // One dup2(2) could overwrite the source of a later one, so low sources are first copied out of the way.
    const free = Math.max(stdio.length, ...stdio.filter((source) => source !== 'ignore')) + 1;
    const copies: number[] = [];
    const sources = stdio.map((source, target) => {
      if (source === 'ignore' || source >= stdio.length) return source;
      check(duplicate(actions, source, free + target));
      copies.push(free + target);
      return free + target;
    });
    sources.forEach((source, target) =>
      check(source === 'ignore' ? open(actions, target, '/dev/null', O_RDWR, 0) : duplicate(actions, source, target)),
    );
    // This fails only if our limit on open files has been lowered since, which is no reason not to start.
    if (tagsChildren && duplicate(actions, 0, TAG_FD) === 0) copies.push(TAG_FD);
    if (closeFrom) return check(closeFrom(actions, stdio.length));
    for (const extra of [...copies, ...inheritedDescriptors()]) if (extra >= stdio.length) check(close(actions, extra));
  }

  return ({ file, argv, directory, env, stdio }) => {
    const variables = [...Object.entries(env).map(([name, value]) => `${name}=${value}`), null];
    check(init(actions));
    try {
      addStdioActions(stdio);
      check(chdir(actions, directory));
      const result = posixSpawn(pid, file, actions, attributes, [...argv, null], variables);
      // Like execvp(3), run a file that has no #! line as a shell script.
      if (result !== constants.errno.ENOEXEC) check(result);
      else check(posixSpawn(pid, '/bin/sh', actions, attributes, ['/bin/sh', file, ...argv.slice(1), null], variables));
      return Number(pid[0]);
    } finally {
      destroy(actions);
    }
  };
}

/** Asks for a new session, with every signal at its default action and none blocked. */
function spawnAttributes(libc: Libc): Buffer {
  const attributes = Buffer.alloc(OPAQUE_BYTES);
  const call = (name: string, types = '', ...args: (number | Buffer)[]): number =>
    libc.bind<SpawnCall<typeof args>>(`int posix_spawnattr_${name}(void *${types})`)(attributes, ...args);
  call('init');
  call('setflags', ', short', SETSID | SETSIGDEF | SETSIGMASK);
  // sigfillset(3) leaves out glibc's two internal signals (nptl(7)), which the child would then ignore.
  call('setsigdefault', ', void *', Buffer.alloc(SIGSET_BYTES, 0xff));
  call('setsigmask', ', void *', Buffer.alloc(SIGSET_BYTES));
  return attributes;
}

function check(errno: number): void {
  if (errno !== 0) throw systemError(errno);
}

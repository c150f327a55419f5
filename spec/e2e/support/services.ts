import { randomUUID } from 'node:crypto';
import { until } from '../../support/until';
import type { Sandbox } from './sandbox';

// Tiny services for a sandbox. Each notes its starts and stops in the file `calls`.

/** Shell text that waits, and runs its traps at once. It ends by itself should a spec ever lose it. */
export const IDLE = 'sleep 300 & wait';

/** A command that is ready once it has written `NAME.pid`. */
export function worker(name: string, keys: object = {}) {
  const script = [
    `trap 'echo stop ${name} >>calls; exit' TERM`,
    `echo start ${name} >>calls`,
    `echo $$ >${name}.pid`,
    'echo up',
    IDLE,
  ];
  return { name, command: ['sh', '-c', script.join('; ')], ready: { log: 'up' }, ...keys };
}

/** Waits until `NAME.pid` holds a pid other than `not`. Cheaper than asking for the status. */
export async function pidOf(box: Sandbox, name: string, not?: number) {
  const pid = await until(() => {
    const written = Number(box.read(`${name}.pid`));
    return written !== not && written;
  }, `a new pid for ${name}`);
  return box.track(pid);
}

const INIT_SCRIPT = `#!/bin/sh
cd "\${0%/*}"
[ "$2" = status ] || echo "$2 $1" >>calls
[ -e "$1.hangs-at-$2" ] && { echo $$ >"$1.hung.pid"; exec sleep 300; }
[ -e "$1.fails-at-$2" ] && { echo "no way to $2"; exit 1; }
case $2 in
  start | restart) echo 0 >"$1.code" ;;
  stop) echo 3 >"$1.code" ;;
  status) [ -e "$1.code" ] || exit 3; read -r code <"$1.code"; exit "$code" ;;
esac
`;

/** A service whose status is the number in `NAME.code`. The files `NAME.hangs-at-X` and `NAME.fails-at-X` break it. */
export function scripted(box: Sandbox, name: string, keys: object = {}) {
  return { name, control: `${box.write('init', INIT_SCRIPT)} ${name}`, ...keys };
}

/** Sets what a scripted service's status command exits with. */
export function setStatus(box: Sandbox, name: string, code: number) {
  box.replace(`${name}.code`, `${code}\n`);
}

/** Returns the calls so far, and forgets them. */
export function takeCalls(box: Sandbox) {
  const calls = box.lines('calls');
  box.write('calls', '');
  return calls;
}

/** For a pattern that can match no process but the spec's own. */
export function token() {
  return `token-${randomUUID()}`;
}

export const SILENT = { code: 0, signal: null, stdout: '', stderr: '' };

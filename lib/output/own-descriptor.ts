import { readlinkSync } from 'node:fs';
import { attempt } from '../util/attempt';

/** The descriptor of this process that a name stands for, such as 1 for /proc/1/fd/1 when we are pid 1. */
export function ownDescriptorOf(file: string): number | undefined {
  if (file === '/dev/stdout') return 1;
  if (file === '/dev/stderr') return 2;
  const [, owner = 'self', descriptor] = /^\/(?:dev|proc\/([^/]+))\/fd\/(\d+)$/.exec(file) ?? [];
  if (descriptor === undefined) return undefined;
  // /proc may belong to another pid namespace, in which our pid is not `process.pid`.
  const isOurs = owner === 'self' || owner === 'thread-self' || owner === attempt(() => readlinkSync('/proc/self'));
  return isOurs ? Number(descriptor) : undefined;
}

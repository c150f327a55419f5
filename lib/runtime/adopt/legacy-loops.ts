import { readFileSync } from 'node:fs';
import { firstValueFrom } from 'rxjs';
import { isAlive } from '../../host';
import type { Host } from '../../model/host';
import { INITIAL_NODE_STATE, type NodeState } from '../../model/node-state';
import { servicesOf } from '../../model/spec-tree';
import type { NodeSpec, Pattern } from '../../model/spec';
import { escapeRegExp } from '../../util/text';

/**
 * python-simplevisor leaves each `daemon` service running under `simplevisor-loop`, known only by its pid file.
 * That pid counts only while it still is such a loop, for this very pid file.
 */
export async function adoptLegacyLoops(root: NodeSpec, memories: Map<string, NodeState>, host: Host): Promise<void> {
  for (const service of servicesOf(root)) {
    const pidfile = service.kind === 'command' ? service.program.pidfile : undefined;
    const pid = pidfile === undefined ? undefined : pidIn(pidfile);
    const memory = memories.get(service.path) ?? INITIAL_NODE_STATE;
    if (pidfile === undefined || pid === undefined || pid === memory.process?.pid) continue;
    if (memory.process && isAlive(memory.process)) continue;
    const found = await firstValueFrom(host.match(loopFor(pidfile)));
    const process = 'failure' in found ? undefined : found.find((match) => match.pid === pid);
    if (process) memories.set(service.path, { ...memory, process });
  }
}

/** The loop has the path as the config spelt it, which may be with `//` or `bin/../` between the parts. */
function loopFor(pidfile: string): Pattern {
  const parts = pidfile.split('/').map(escapeRegExp);
  return { source: `simplevisor-loop --pidfile ${parts.join('/(?:\\.?/|[^/ ]+/\\.\\./)*')} `, flags: '' };
}

function pidIn(pidfile: string): number | undefined {
  try {
    return Number.parseInt(readFileSync(pidfile, 'utf8'), 10);
  } catch {
    return undefined;
  }
}

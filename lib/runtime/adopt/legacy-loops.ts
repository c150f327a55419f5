import { readFileSync } from 'node:fs';
import { firstValueFrom } from 'rxjs';
import { isAlive } from '../../host';
import type { Pattern } from '../../model/argv';
import { STARTUP } from '../../model/events';
import type { Host } from '../../model/host';
import { wanting } from '../../model/intent';
import { INITIAL_NODE_STATE, type NodeState, withActual } from '../../model/node-state';
import type { NodeSpec } from '../../model/spec';
import { servicesOf } from '../../model/spec-tree';
import { attempt } from '../../util/attempt';
import { escapeRegExp } from '../../util/text';

/**
 * python-simplevisor leaves each `daemon` service running under `simplevisor-loop`, known only by its pid file.
 * That pid counts only while it still is such a loop, for this very pid file.
 */
export async function adoptLegacyLoops(root: NodeSpec, states: Map<string, NodeState>, host: Host): Promise<void> {
  for (const service of servicesOf(root)) {
    const pidfile = service.kind === 'command' ? service.program.pidfile : undefined;
    if (pidfile === undefined) continue;
    const pid = attempt(() => Number.parseInt(readFileSync(pidfile, 'utf8'), 10));
    const nodeState = states.get(service.path) ?? INITIAL_NODE_STATE;
    if (pid === undefined || pid === nodeState.process?.pid) continue;
    if (nodeState.process && isAlive(nodeState.process)) continue;
    const found = await firstValueFrom(host.match(loopFor(pidfile)));
    const process = 'failure' in found ? undefined : found.find((match) => match.pid === pid);
    const intent = wanting(nodeState.intent, 'start', STARTUP);
    if (process)
      states.set(
        service.path,
        withActual({ ...nodeState, intent }, { state: 'running', cause: STARTUP, process }, host.clock.wall()),
      );
  }
}

/** The loop has the path as the config spelt it, which may be with `//` or `bin/../` between the parts. */
function loopFor(pidfile: string): Pattern {
  const parts = pidfile.split('/').map(escapeRegExp);
  return { source: `simplevisor-loop --pidfile ${parts.join('/(?:\\.?/|[^/ ]+/\\.\\./)*')} `, flags: '' };
}

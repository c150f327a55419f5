import { readFileSync } from 'node:fs';
import { firstValueFrom } from 'rxjs';
import type { Host } from '../model/host';
import { BLANK_MEMORY, type Memory } from '../model/memory';
import { servicesOf } from '../model/paths';
import type { NodeSpec } from '../model/spec';

/**
 * python-simplevisor leaves each `daemon` service running under `simplevisor-loop`, known only by its pid file.
 * That pid counts only while it still is such a loop, for this very pid file.
 */
export async function inheritLoops(root: NodeSpec, memories: Map<string, Memory>, host: Host): Promise<void> {
  for (const service of servicesOf(root)) {
    const pidfile = service.kind === 'command' ? service.program.pidfile : undefined;
    const pid = pidfile === undefined ? undefined : pidIn(pidfile);
    if (pidfile === undefined || pid === undefined) continue;
    const source = `simplevisor-loop --pidfile ${pidfile.replace(/[^\w/]/g, '\\$&')} `;
    const found = await firstValueFrom(host.match({ source, flags: '' }));
    const process = 'failure' in found ? undefined : found.find((match) => match.pid === pid);
    if (process) memories.set(service.path, { ...(memories.get(service.path) ?? BLANK_MEMORY), process });
  }
}

function pidIn(pidfile: string): number | undefined {
  try {
    return Number.parseInt(readFileSync(pidfile, 'utf8'), 10);
  } catch {
    return undefined;
  }
}

import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as delay } from 'node:timers/promises';
import { spawnWithoutInherited } from '../../host/descriptors';
import { signalGroup } from '../../host/processes/signals';
import { childSearchPath } from '../../model/defaults';
import { describeExit } from '../../model/events';
import type { NotifySpec } from '../../model/notify-spec';
import { MAX_READ_CHARS, type Send } from './channel';

/** How long we read after the command exits. A child that it left, as sendmail does, may keep the pipes open. */
const OUTPUT_GRACE_MS = 200;

/** The message goes to stdin alone: never into an argument or a variable, where a shell could come across it. */
export function byCommand({ argv: [program = '', ...args], directory }: NonNullable<NotifySpec['command']>): Send {
  return async ({ message }, signal) => {
    signal.throwIfAborted();
    const env = { ...process.env, PATH: childSearchPath(process.env.PATH) };
    const child = spawnWithoutInherited(['pipe', 'pipe', 'pipe'], (stdio) =>
      spawn(program, args, { cwd: directory, env, detached: true, stdio }),
    ) as ChildProcessWithoutNullStreams;
    await once(child, 'spawn');
    const closed = new Promise((resolve) => child.on('close', resolve));
    let output = '';
    for (const stream of [child.stdout, child.stderr]) {
      stream.setEncoding('utf8').on('data', (text: string) => (output = (output + text).slice(0, MAX_READ_CHARS)));
    }
    signal.addEventListener('abort', () => {
      // Until we have reaped it, the pid cannot be another's.
      if (child.pid !== undefined && child.exitCode === null && child.signalCode === null)
        signalGroup(child.pid, 'KILL');
      for (const stream of child.stdio) stream?.destroy();
    });
    child.stdin.on('error', () => undefined).end(`${JSON.stringify(message)}\n`);

    const [code, signalName] = (await once(child, 'exit')) as [number | null, string | null];
    await Promise.race([closed, delay(OUTPUT_GRACE_MS, undefined, { ref: false })]);
    const ending = `it ${describeExit({ code: code ?? undefined, signal: signalName?.slice('SIG'.length) })}`;
    return { outcome: code === 0 ? 'sent' : 'failed', answer: output.trim() ? `${ending}: ${output}` : ending };
  };
}

import { spawn } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { Client } from '../../../lib/supervisord/ctl/client';
import { fullNameOf } from '../../../lib/supervisord/processes';
import { BIN, Invocation, Sandbox } from '../../e2e/support/sandbox';
import { until } from '../../support/until';
import { CONFIGS, SCRIPTS } from './config';
import { type Command, SCRIPT } from './script';

const SERVERS = {
  theirs: (sandbox: Sandbox) => ['/usr/bin/supervisord', '-c', sandbox.path('supervisord.conf')],
  ours: (sandbox: Sandbox) => [process.execPath, BIN, 'start', '-c', 'supervisord.conf', '--store', sandbox.store],
};
const CLIENTS = { theirs: ['/usr/bin/supervisorctl'], ours: [process.execPath, BIN, 'ctl'] };

export interface Exchange extends Command {
  readonly code: number | null;
  readonly stdout: string;
  readonly stderr: string;
}

/** Runs the whole script, with one client against one server. */
export async function play(client: keyof typeof CLIENTS, server: keyof typeof SERVERS): Promise<Exchange[]> {
  const sandbox = new Sandbox();
  for (const [name, text] of Object.entries(SCRIPTS)) sandbox.write(name, text);
  sandbox.write('supervisord.conf', CONFIGS.first);
  const daemon = launch(sandbox, SERVERS[server](sandbox));
  const observer = new Client(`unix://${sandbox.path('rpc.sock')}`, { username: 'ada', password: 'secret' });
  const transcript: Exchange[] = [];
  try {
    for (const step of SCRIPT.map((each) => (typeof each === 'string' ? { run: each } : each))) {
      if ('run' in step) transcript.push(await exchange(sandbox, CLIENTS[client], step));
      else if ('config' in step) sandbox.write('supervisord.conf', CONFIGS[step.config]);
      else if ('awaitStates' in step) await awaitStates(observer, step.awaitStates);
      else if ('awaitLog' in step) {
        const [name, stream] = step.awaitLog;
        await until(async () => (await observer.call(`readProcess${stream}Log`, name, 0, 0)).endsWith('err\n'));
      } else await until(() => daemon.child.exitCode !== null);
    }
  } catch (error) {
    throw new Error(`${client} against ${server}, after "${transcript.at(-1)?.run}": ${error}\n${daemon.stderr}`);
  } finally {
    daemon.child.kill('SIGTERM');
    await daemon.done;
  }
  return transcript;
}

function launch({ folder, env }: Sandbox, [program, ...args]: string[]) {
  return new Invocation(spawn(program, args, { cwd: folder, env: { ...env, PYTHONUTF8: '1' } }));
}

function awaitStates(observer: Client, wanted: Record<string, string>) {
  return until(async () => {
    const all = await observer.call('getAllProcessInfo').catch(() => []);
    const states = new Map(all.map((info) => [fullNameOf(info), info.statename]));
    return Object.entries(wanted).every(([name, state]) => states.get(name) === state);
  }, JSON.stringify(wanted));
}

async function exchange(sandbox: Sandbox, client: string[], command: Command): Promise<Exchange> {
  const { run, input, interruptAt, stopsMany } = command;
  const invocation = launch(sandbox, [...client, '-c', 'supervisord.conf', ...run.split(' ').filter(Boolean)]);
  invocation.child.stdin?.end(input);
  if (interruptAt !== undefined) {
    // supervisorctl takes an interrupt that comes while it is still printing for a lost connection.
    const isAsleep = () => /\) S /.test(readFileSync(`/proc/${invocation.child.pid}/stat`, 'utf8'));
    await until(() => invocation.stdout.endsWith(interruptAt) && isAsleep()).finally(() =>
      invocation.child.kill('SIGINT'),
    );
  }
  const { code, stdout, stderr } = await invocation.done;
  const mask = (text: string) => withoutPidsAndTimes(text.replaceAll(sandbox.folder, 'FOLDER'));
  return { ...command, code, stdout: mask(stopsMany ? withStopsSorted(stdout) : stdout), stderr: mask(stderr) };
}

function withStopsSorted(text: string) {
  return text.replace(/^(.*: stopped\n)+/, (stops) => `${stops.trimEnd().split('\n').sort().join('\n')}\n`);
}

function withoutPidsAndTimes(text: string) {
  return text
    .replace(/pid \d+, uptime \d:\d\d:\d\d$/gm, 'pid PID, uptime TIME')
    .replace(/(?<=^|> )[1-9]\d*$/gm, 'PID')
    .replace(/[A-Z][a-z]{2} \d\d \d\d:\d\d [AP]M$/gm, 'TIME');
}

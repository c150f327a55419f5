import { ConfigError } from '../config';
import { messageOf, UsageError } from '../model/errors';
import { run } from './run';
import { complain, flushTerminal } from './terminal';

// Without a listener, this signal would open Node's inspector to anyone on the machine.
process.on('SIGUSR1', () => undefined);

async function main(): Promise<number> {
  try {
    return await run(process.argv.slice(2));
  } catch (error) {
    // A config error begins with its file and line, which editors and people both look for.
    complain(`${error instanceof ConfigError ? '' : 'simplevisor-ts: '}${messageOf(error)}`.split('\n'));
    return error instanceof UsageError ? 2 : 1;
  }
}

void main().then(async (code) => {
  await flushTerminal();
  process.exit(code);
});

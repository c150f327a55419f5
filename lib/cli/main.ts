import { endingOf } from './exit-code';
import { run } from './run';
import { complain, flushTerminal } from './render/terminal';

// Without a listener, this signal would open Node's inspector to anyone on the machine.
process.on('SIGUSR1', () => undefined);

async function main(): Promise<number> {
  try {
    return await run(process.argv.slice(2));
  } catch (error) {
    const { code, problems } = endingOf(error);
    complain(problems);
    return code;
  }
}

void main().then(async (code) => {
  await flushTerminal();
  process.exit(code);
});

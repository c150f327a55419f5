import { codeOf } from '../../util/errors';
import { API_VERSION } from '../identity';
import { Fault, FAULTS } from '../xml';
import type { Client } from './client';
import type { Keyboard } from './keyboard';

/** supervisorctl's exit codes. It takes them from the LSB, which gives `status` a set of its own. */
export const EXIT = {
  failed: 1,
  badArguments: 2,
  unimplemented: 3,
  refused: 4,
  otherVersion: 5,
  notRunning: 7,
  status: { notRunning: 3, unknown: 4 },
} as const;

export interface Screen {
  /** Control characters in these are shown, not obeyed. */
  print(lines: readonly string[]): void;
  complain(lines: readonly string[]): void;
  /** Writes just this, and resolves when the reader wants more. */
  write(data: string | Uint8Array): Promise<void>;
  readonly isTerminal: boolean;
}

/** A verb's words make no sense. Its help is printed after the message. */
export class Misuse extends Error {
  constructor(
    message: string,
    readonly exitCode: number = EXIT.failed,
  ) {
    super(message);
  }
}

/** What verbs share: the server, the user, and the exit code so far. */
export class Session {
  exitCode = 0;
  /** The user has left the shell. */
  isOver = false;

  constructor(
    public client: Client,
    readonly screen: Screen,
    readonly keyboard: Keyboard,
    /** There is someone to ask for a password, or whether they mean it. */
    readonly isInteractive: boolean,
  ) {}

  say(line: string): void {
    this.screen.print([line]);
  }

  /** Errors go to stdout, where scripts written for supervisorctl look for them. The last one sets the exit code. */
  fail(line: string, exitCode: number = EXIT.failed): void {
    this.say(line);
    this.exitCode = exitCode;
  }

  /** Says what is wrong unless a supervisor answers. */
  async isUp(): Promise<boolean> {
    const { url } = this.client;
    try {
      const version = await this.client.call('getVersion');
      if (version === API_VERSION) return true;
      this.fail(`${url} has version ${version} of the API, and ctl needs ${API_VERSION}`, EXIT.otherVersion);
    } catch (error) {
      if (codeOf(error) === 'ECONNREFUSED') this.fail(`${url} refused connection`, EXIT.refused);
      else if (codeOf(error) === 'ENOENT') this.fail(`${url} no such file`, EXIT.notRunning);
      else if (!isFault(error, 'UNKNOWN_METHOD')) throw error;
      else this.fail(`${url} has no supervisor.* methods; give it [rpcinterface:supervisor]`, EXIT.unimplemented);
    }
    return false;
  }

  /** Resolves to nothing after a fault that `complaints` has a line for, which is then the verb's failure. */
  async attempt<Answer>(
    call: Promise<Answer>,
    complaints: Partial<Record<keyof typeof FAULTS, string>>,
  ): Promise<Answer | undefined> {
    try {
      return await call;
    } catch (error) {
      const name = error instanceof Fault ? nameOfFault(error.code) : undefined;
      const complaint = name && complaints[name];
      if (complaint === undefined) throw error;
      this.fail(complaint);
      return undefined;
    }
  }
}

export function isFault(error: unknown, name: keyof typeof FAULTS): error is Fault {
  return error instanceof Fault && error.code === FAULTS[name];
}

export function nameOfFault(code: number): keyof typeof FAULTS | undefined {
  return (Object.keys(FAULTS) as (keyof typeof FAULTS)[]).find((name) => FAULTS[name] === code);
}

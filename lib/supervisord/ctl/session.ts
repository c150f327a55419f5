import { codeOf } from '../../util/errors';
import { API_VERSION } from '../identity';
import { Fault, type FaultName, faultNameOf, isFault } from '../xml';
import { Client } from './client';
import type { LineReader } from './line-reader';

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

export interface CtlOutput {
  /** `print` (to stdout) and `complain` (to stderr) escape control characters. */
  print(lines: readonly string[]): void;
  complain(lines: readonly string[]): void;
  /** Writes the data unchanged, and resolves when the reader can take more. */
  write(data: string | Uint8Array): Promise<void>;
  readonly isTerminal: boolean;
}

/** A verb was given the wrong operands. Its help is printed after the message. */
export class OperandError extends Error {
  constructor(
    message: string,
    readonly exitCode: number = EXIT.failed,
  ) {
    super(message);
  }
}

export type FaultMessages = Partial<Record<FaultName, string>>;

export class Session {
  exitCode = 0;
  hasQuit = false;
  private readonly warnedOf = new Set<string>();

  constructor(
    public client: Client,
    readonly output: CtlOutput,
    readonly input: LineReader,
    /** Whether the user can be asked for a password or a confirmation. */
    readonly isInteractive: boolean,
  ) {
    this.warnOfClearPassword();
  }

  /** Turns to another server, or to the same one with another login. */
  reconnect({ url = this.client.url, login = this.client.login }: Partial<Pick<Client, 'url' | 'login'>>): void {
    this.client = new Client(url, login, this.client.ca);
    this.warnOfClearPassword();
  }

  say(line: string): void {
    this.output.print([line]);
  }

  /** Errors go to stdout, where scripts written for supervisorctl look for them. The last one sets the exit code. */
  fail(line: string, exitCode: number = EXIT.failed): void {
    this.say(line);
    this.exitCode = exitCode;
  }

  /** Checks that a supervisor answers, and prints the failure if not. */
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

  /** Awaits a call. On a fault listed in `messages`, it prints that failure and resolves to undefined. */
  async attempt<Answer>(call: Promise<Answer>, messages: FaultMessages): Promise<Answer | undefined> {
    try {
      return await call;
    } catch (error) {
      const name = error instanceof Fault ? faultNameOf(error.code) : undefined;
      const message = name && messages[name];
      if (message === undefined) throw error;
      this.fail(message);
      return undefined;
    }
  }

  private warnOfClearPassword(): void {
    const { url, sendsPasswordInClear } = this.client;
    if (!sendsPasswordInClear || this.warnedOf.has(url)) return;
    this.warnedOf.add(url);
    this.output.complain([
      `the password for ${url} crosses the network in clear; give the server tls, and use https://`,
    ]);
  }
}

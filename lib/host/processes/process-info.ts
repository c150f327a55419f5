import type { Exit } from '../../model/host';

/** One process, as it was when it was read. The methods look further, and find nothing once it has gone. */
export interface ProcessInfo {
  readonly pid: number;
  readonly start: string;
  readonly parent: number;
  readonly group: number;
  readonly session: number;
  readonly name: string;
  readonly zombie: boolean;
  readonly kernel: boolean;
  /** Of a zombie, where the system tells. */
  readonly exit?: Exit;
  /** The arguments, joined by a space. */
  commandLine(): string;
  /** From the environment that it was started with. */
  variable(name: string): string | undefined;
  /** The user who chose that environment. Unknown for a set-user-ID program, which anyone may have started. */
  starter(): number | undefined;
  /** False for a fork of a process that we branded at its spawn. */
  isBranded(): boolean;
  /** Where its stdout and stderr lead. */
  outlets(): string[];
  residentBytes(): number;
  cpuSeconds(): number;
}

/** A method throws when it cannot tell, so that a failure to look is never taken for a death. */
export interface ProcessTable {
  /** Whether each look runs a program. */
  readonly costly: boolean;
  boot(): string;
  read(pid: number): ProcessInfo | undefined;
  list(): ProcessInfo[];
  /** Milliseconds since a start time, to within a second. */
  age(start: string): number;
}

import type { Exit } from '../../model/host';

/** One process as it was when read. The methods read more on demand, and find nothing once it has gone. */
export interface ProcessInfo {
  readonly pid: number;
  readonly start: string;
  readonly parent: number;
  readonly group: number;
  readonly session: number;
  readonly name: string;
  readonly zombie: boolean;
  readonly kernel: boolean;
  /** A zombie's exit status, if the system shows it. */
  readonly exit?: Exit;
  /** The arguments, joined by a space. */
  commandLine(): string;
  /** Reads the environment that the process was started with. */
  variable(name: string): string | undefined;
  /** The user who chose that environment. It is unknown for a set-user-ID program, which anyone may start. */
  starterUid(): number | undefined;
  /** True for a process that we tagged at its spawn, and false for its forks. See fdsize-tag.ts. */
  isTagged(): boolean;
  /** The nonce that it has inherited in a resource limit, if any. See limit-tag.ts. */
  limitTag(): string | undefined;
  /** The paths that its stdout and stderr are open on. */
  outputPaths(): string[];
  residentBytes(): number;
  /** Its resident bytes, with each page divided among all processes that map it. The system may not tell. */
  proportionalBytes(): number | undefined;
  /** Includes `reapedCpuSeconds`. */
  cpuSeconds(): number;
  /** The time of the ended children that it has waited for, where the system reports it. */
  reapedCpuSeconds(): number;
}

/** A method throws when it cannot tell, so that a failed read is never mistaken for a death. */
export interface ProcessTable {
  /** Whether each read has to run a program. */
  readonly costly: boolean;
  boot(): string;
  read(pid: number): ProcessInfo | undefined;
  list(): ProcessInfo[];
  /** Milliseconds since a start time, to within a second. */
  age(start: string): number;
}

import type { Endpoint } from './endpoint';
import type { NotifySpec } from './notify-spec';
import type { Rotation } from './output-spec';
import type { ClusterSpec } from './placement';
import type { ReloadAttempt, ReloadProgress } from './rolling-reload';
import type { NodeSpec, Plugin } from './spec';
import type { TreeBuilder, TreeChanges } from './tree-changes';

/** A checked config, with every default filled in. Durations are milliseconds, sizes bytes, and paths absolute. */
export interface Config {
  /** The real path of the main file; absent for a tree built in code. */
  readonly file?: string;
  /** How to read it again. It is absent when `file` is. */
  readonly origin?: ConfigOrigin;
  /** What it was read from. It is absent when `file` is. */
  readonly source?: ConfigFiles;
  /** Set while a rolling reload is under way, and after one has failed. Then this is not the config that the file says. */
  readonly rolling?: RollingReload;
  readonly settings: Settings;
  readonly root: NodeSpec;
  /** What is in `root` beyond the config itself. */
  readonly changes?: TreeChanges;
  /** Absent if `root` is not what a config's text gave, as for a tree that was rebuilt from the store. */
  readonly builder?: TreeBuilder;
  /** The variables that `${env.NAME}` drew on, so that the store can leave their values out. */
  readonly expandedEnv: Readonly<Record<string, string>>;
  /** The names of the variables that a JS or TS config has read for itself. */
  readonly envReadByCode?: readonly string[];
  /** The values that `reload --update-env` has put in the place of the daemon's own. */
  readonly envUpdates?: Readonly<Record<string, string>>;
  /** Set only when the config's meaning depends on it. `file` is the path as typed, which may be a link. */
  readonly launchContext?: LaunchContext & { readonly file: string };
}

export interface ConfigFiles {
  readonly text: ConfigText;
  /** It changes when the files do, or a link to them is repointed. */
  digest(): string;
  /** Reads another config's text, in the environment that this one was read in. It throws if that is bad. */
  readOther(text: ConfigText): Promise<Config>;
}

/** All that a config was read from, less the environment. It can be read again after its files have changed. */
export interface ConfigText {
  readonly origin: ConfigOrigin;
  /** Set when the command line said whether to detach. */
  readonly daemon?: boolean;
  readonly links: FollowedLinks;
  /** The main file and what it includes, by each name that they were opened by. */
  readonly files: readonly (readonly [name: string, content: FileContent])[];
  /** The files that each include matched. */
  readonly matches: readonly (readonly [include: string, files: readonly string[]])[];
}

/** Where the links on the way to the main file led. */
export interface FollowedLinks {
  /** The folder that relative paths start from, with its links as they were typed. */
  readonly folder: string;
  readonly realPath: string;
  /** The file under its own name, which may be a link, in the real path of its folder. */
  readonly inRealFolder: string;
  readonly realCwd: string;
}

export interface FileContent {
  readonly realPath: string;
  readonly size: number;
  readonly text: string;
}

export interface RollingReload {
  readonly former: Config;
  readonly next: Config;
  readonly attempt: ReloadAttempt;
  readonly progress: ReloadProgress;
}

/** What to read a config from. */
export type ConfigRequest = Pick<Config, 'origin' | 'envUpdates'>;

export interface ConfigOrigin {
  /** The main file and any that override it, with their links as they were typed. */
  readonly files: readonly string[];
  readonly cwd: string;
  /** The dialect, if it was named. */
  readonly type?: string;
  /** Absent unless the config offers a choice. It is empty if none has been made. */
  readonly choices?: Choices;
}

/** The options that choose among the trees which one file can give. A tree remembers them until others are given. */
export const CHOICE_NAMES = ['env', 'formation'] as const;
export type ChoiceName = (typeof CHOICE_NAMES)[number];
/** An empty value takes back an earlier choice. */
export type Choices = Readonly<Partial<Record<ChoiceName, string>>>;

/** The parts of the command line that can change what a config means. */
export interface LaunchContext {
  readonly cwd: string;
  /** Set when the command line says whether to detach. */
  readonly daemon?: boolean;
  /** Further config files that were named after the main one. */
  readonly overrides?: readonly string[];
}

export const LOG_LEVELS = ['debug', 'info', 'warning', 'error', 'critical'] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];

export const LOG_TARGETS = ['stdout', 'file', 'syslog', 'null'] as const;
export type LogTarget = (typeof LOG_TARGETS)[number];

export interface Settings {
  readonly store?: string;
  readonly pidfile?: string;
  /** The time between cycles. */
  readonly interval: number;
  readonly daemon: boolean;
  readonly log: LogTarget;
  readonly logfile?: string;
  /** Absent unless given: the default depends on the command and the terminal. */
  readonly loglevel?: LogLevel;
  readonly logname: string;
  readonly onGiveUp: 'exit' | 'wait';
  /** Operators' stops outlast a TERM, QUIT or PWR to the daemon. */
  readonly keepsHolds: boolean;
  /** What a TERM, QUIT or PWR does during a stop. Absent means `kill`. */
  readonly onSecondSignal?: 'kill' | 'wait';
  /** Whose phrases the log has for each change of state, besides our own lines. */
  readonly logPhrases?: 'none' | 'supervisord';
  /** Without it, `logfile` is never rotated. */
  readonly logRotation?: Pick<Rotation, 'maxSize' | 'backups'>;
  /** In the foreground, the log goes to stdout as well. */
  readonly logEcho?: boolean;
  /** Whether the foreground daemon shows services' output even with no terminal. Absent means `terminal`. */
  readonly showOutput?: 'terminal' | 'always';
  /** The folder for default logs. Without it they go beside the store. */
  readonly logdir?: string;
  /** What the supervisor applies to its own process before it starts anything. */
  readonly self?: SelfSpec;
  /** `self.user` leaves the services' `HOME`, `USER` and `LOGNAME` as they are. */
  readonly keepsUserEnv?: true;
  readonly http?: readonly HttpSpec[];
  /** Further addresses that accept the control socket's commands. */
  readonly console?: readonly Endpoint[];
  readonly notify?: NotifySpec;
  /** Our name to XML-RPC clients and event listeners. */
  readonly identifier?: string;
  readonly rpcInterfaces?: readonly RpcInterfaceSpec[];
  readonly ctl?: CtlSpec;
  readonly cluster?: ClusterSpec;
}

export interface SelfSpec {
  readonly user?: string;
  readonly umask?: number;
  /** Lower bounds for our own limits on open files and processes. */
  readonly minFds?: number;
  readonly minProcs?: number;
}

/** `password` is plain, or `{SHA}` and the hex of its SHA-1. */
export interface Credentials {
  readonly username: string;
  readonly password: string;
}

/** One address that we serve HTTP on. */
export interface HttpSpec {
  readonly listen: Endpoint;
  readonly credentials?: Credentials;
  /** Only a TCP address has it. */
  readonly tls?: TlsSpec;
  /** Nothing that is asked at this address changes anything. */
  readonly isReadOnly?: true;
}

/** The PEM files of a server's certificate and of its private key. */
export interface TlsSpec {
  readonly cert: string;
  readonly key: string;
}

export interface RpcInterfaceSpec {
  readonly namespace: string;
  readonly factory: Plugin;
  readonly options: Readonly<Record<string, string>>;
}

/** Settings of the `ctl` command. Without a `url` it uses the control socket. */
export interface CtlSpec {
  /** `http://host:port`, the same with `https`, or `unix://path`. */
  readonly url?: string;
  /** A PEM file of authorities to trust besides the usual ones. */
  readonly ca?: string;
  readonly username?: string;
  readonly password?: string;
  readonly prompt?: string;
  readonly history?: string;
}

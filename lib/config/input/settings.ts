import type { LogLevel, LogTarget } from '../../model/config';
import type { Trigger } from '../../model/notify-spec';
import type {
  CommandLine,
  Duration,
  Octal,
  OneOrMany,
  RotationInput,
  RoutingInput,
  SocketFileInput,
  Variables,
} from './values';

export interface SettingsInput extends Variables {
  readonly store?: string;
  readonly pidfile?: string;
  readonly interval?: Duration;
  readonly daemon?: boolean;
  readonly log?: LogTarget;
  readonly logfile?: string;
  readonly loglevel?: LogLevel;
  readonly logname?: string;
  readonly on_give_up?: 'exit' | 'wait';
  readonly logs?: RotationInput;
  readonly log_echo?: boolean;
  readonly logdir?: string;
  readonly user?: string | number;
  readonly umask?: Octal;
  readonly min_fds?: number;
  readonly min_procs?: number;
  readonly http?: OneOrMany<HttpInput>;
  readonly console?: OneOrMany<Pick<HttpInput, 'listen' | 'chmod' | 'chown'>>;
  readonly notify?: NotifyInput;
  readonly identifier?: string;
  readonly rpc_interfaces?: OneOrMany<RpcInterfaceInput>;
  readonly ctl?: CtlInput;
}

interface HttpInput extends SocketFileInput {
  /** `tcp://host:port` or `unix://path`. */
  readonly listen?: OneOrMany<string>;
  readonly username?: string;
  readonly password?: string;
  readonly auth?: 'none';
}

interface NotifyInput extends RoutingInput {
  /** `smtp://user:password@host:port`, with STARTTLS unless `?tls=0`, or `smtps://`. */
  readonly smtp?: string;
  readonly from?: string;
  readonly webhook?: string;
  readonly ca?: string;
  readonly command?: CommandLine;
  readonly directory?: string;
  readonly on?: OneOrMany<Trigger>;
  /** `HH:MM`, in local time. */
  readonly daily_at?: string;
  readonly stash?: string;
}

interface RpcInterfaceInput {
  readonly namespace?: string;
  /** `./plugin.js:export` */
  readonly factory?: string;
  readonly options?: Readonly<Record<string, string | number | boolean>>;
}

interface CtlInput {
  readonly url?: string;
  readonly username?: string;
  readonly password?: string;
  readonly prompt?: string;
  readonly history?: string;
}

import { constants } from 'node:os';
import type { Config } from '../../model/config';
import { DEFAULT_PRIORITY } from '../../model/defaults';
import type { CommandSpec, ScriptSpec, ServiceSpec, Stream } from '../../model/spec';
import { uidOf } from '../../host/users';
import { Redactor } from '../../redact/redactor';
import { shellQuote } from '../../util/shell-quote';
import type { Runtime } from '../../runtime/runtime';
import type { Redact } from '../../redact/passwords';
import { groupsOf } from '../processes';
import type { Struct } from '../xml';
import { logNameOf } from './process-info';
import { compareText } from './lookup';

/** Stands for "unlimited" where clients expect an int. */
const LARGEST_INT = 2 ** 31 - 1;
const SIGNALS: Partial<Record<string, number>> = { ...constants.signals };

/** Each process of `available`, in supervisord's terms. What has no value is the text `none`. */
export function configInfo(runtime: Runtime, available: Config): Struct[] {
  const inUse = new Set(groupsOf(runtime.config.root).map(({ name }) => name));
  const { message: hide } = new Redactor(runtime.config, available);
  // An asterisk needs no quotes here, or every word with a redacted part would get them.
  const quoted = (word: string): string => (/^[\w@%+=:,./*-]+$/.test(word) ? word : shellQuote(word));
  const write = (argv: readonly string[]): string => argv.map((word) => quoted(hide(word))).join(' ');
  return groupsOf(available.root)
    .flatMap(({ node, processes }) =>
      processes.map(({ group, name, service }) => ({
        name,
        group,
        inuse: inUse.has(group),
        group_prio: node.priority ?? DEFAULT_PRIORITY,
        process_prio: service.priority ?? DEFAULT_PRIORITY,
        command: write(service.kind === 'command' ? service.program.argv : service.scripts.start),
        directory: hide((service.kind === 'command' ? service.program : service.scripts).directory),
        serverurl: 'none',
        ...(service.kind === 'command' ? commandInfo(service) : scriptInfo(service)),
        ...streamInfo(runtime, service, 'stdout', hide),
        ...streamInfo(runtime, service, 'stderr', hide),
      })),
    )
    .sort((a, b) => compareText(a.name, b.name));
}

function commandInfo({ program, stop, ...spec }: CommandSpec): Struct {
  return {
    autostart: spec.autostart && spec.expected === 'running' && spec.disabled === undefined,
    uid: (program.user === undefined ? undefined : uidOf(program.user)) ?? 'none',
    exitcodes: spec.exitCodes,
    killasgroup: stop.scope === 'group',
    redirect_stderr: program.output.stderr === 'stdout',
    startretries: Math.min(spec.startRetries, LARGEST_INT),
    startsecs: Math.ceil(spec.startGrace / 1000),
    stopsignal: SIGNALS[`SIG${stop.signals[0]}`] ?? constants.signals.SIGKILL,
    stopwaitsecs: Math.ceil(stop.timeout / 1000),
  };
}

function scriptInfo({ expected, scripts }: ScriptSpec): Struct {
  return {
    autostart: expected === 'running',
    uid: 'none',
    exitcodes: [0],
    killasgroup: false,
    redirect_stderr: false,
    startretries: LARGEST_INT,
    startsecs: 0,
    stopsignal: constants.signals.SIGTERM,
    stopwaitsecs: Math.ceil(scripts.timeout / 1000),
  };
}

function streamInfo(runtime: Runtime, service: ServiceSpec, stream: Stream, hide: Redact): Struct {
  const name = logNameOf(runtime, service, stream);
  const command = service.kind === 'command' ? service : undefined;
  const output = command?.program.output;
  const sink = output?.[stream];
  const { maxSize = 0, backups = 0 } =
    (stream === 'stderr' ? output?.stderrRotation : undefined) ?? output?.rotation ?? {};
  return {
    [`${stream}_logfile`]: name === undefined ? 'none' : hide(name),
    [`${stream}_logfile_maxbytes`]: maxSize === Infinity ? 0 : maxSize,
    [`${stream}_logfile_backups`]: Math.min(backups, LARGEST_INT),
    [`${stream}_capture_maxbytes`]: output?.capture?.[stream] ?? 0,
    [`${stream}_events_enabled`]: command?.logEvents?.includes(stream) === true,
    [`${stream}_syslog`]: sink === 'syslog' || output?.alsoSyslog?.includes(stream) === true,
  };
}

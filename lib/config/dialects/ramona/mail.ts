import { keyword } from '../../schema/notify';
import { STREAMS } from '../../schema/values';
import type { Mapping } from '../../source/ast';
import type { Fields } from '../../syntax/ini/section';
import { checkAddress, parseSmtp, parseTimeOfDay } from '../../values/mail';
import { refuse } from '../../values/value-error';
import { itemsIn, type RamonaSection, readAs } from './section';

interface MailAction extends Fields {
  readonly when: string;
  readonly to?: readonly string[];
}

interface MailRule extends MailAction {
  readonly match: string;
}

/** Reads `[ramona:notify]`, whose values are also the defaults for each program's mail keys. */
export class Mail {
  private readonly receivers?: readonly string[];
  private readonly onFatal?: MailAction;
  private readonly rules: Partial<Record<string, readonly MailRule[]>>;

  constructor(private readonly section: RamonaSection) {
    this.receivers = section.parse('receiver', addresses);
    this.onFatal = section.parse('notify_fatal', fatalAction);
    const both = section.parse('logscan', rules);
    this.rules = Object.fromEntries(
      STREAMS.map((stream) => [stream, section.parse(`logscan_${stream}`, rules) ?? both]),
    );
  }

  /** A service's `notify` and `scan`. If its streams are `merged`, Ramona applies the rules of either to both. */
  routingOf(program: RamonaSection, merged: boolean): Fields {
    const own = program.parse('notify_fatal', (text) => (text === '<global>' ? undefined : fatalAction(text)));
    const to = (own ?? this.onFatal)?.to;
    const scan = new Map<string, MailRule>();
    for (const stream of STREAMS) {
      for (const rule of program.parse(`logscan_${stream}`, rules) ?? this.rules[stream] ?? []) {
        const id = JSON.stringify(rule);
        const isForOne = !merged && (!scan.has(id) || scan.get(id)?.stream === stream);
        // A rule with no address goes to the global receivers, even if the program's death is mailed to others.
        scan.set(id, { ...rule, stream: isForOne ? stream : undefined, to: rule.to ?? (to && this.receivers) });
      }
    }
    return { notify: { when: own?.when, to }, scan: scan.size > 0 ? [...scan.values()] : undefined };
  }

  /** These are kept even with no `delivery`, so that a conversion loses nothing. `ca` is our own addition. */
  settings(): Mapping | undefined {
    const { section } = this;
    const fields = {
      smtp: section.parse('delivery', (text) => (text ? smtpUrl(text) : undefined)),
      from: section.parse('sender', (text) => (text === '<user>' ? undefined : bareAddress(text))),
      to: this.receivers,
      ca: section.path('ca', section.folder),
      when: this.onFatal?.when,
      daily_at: section.parse('dailyat', timeOfDay),
      stash: section.raw('stashdir') === '<none>' ? undefined : section.path('stashdir', section.folder),
    };
    const { when, daily_at: dailyAt, ...rest } = fields;
    const isUsed = when !== 'now' || dailyAt !== '09:00' || Object.values(rest).some(Boolean);
    return isUsed ? section.locate(fields, { smtp: 'delivery', to: 'receiver' }) : undefined;
  }
}

/** Ramona takes the login as it is typed, up to the last `@`, and we want it URL-encoded. */
function smtpUrl(text: string): string {
  const url = text
    .replace(/(?<=^\w+:\/\/)([^:]*):(.*)(?=@)/, (_, ...login: string[]) =>
      login.slice(0, 2).map(encodeURIComponent).join(':'),
    )
    .replace(/;(?=tls=\d$)/, '?');
  parseSmtp(url, 'use smtp://user:password@host:port, with the login as it is typed');
  return url;
}

function timeOfDay(text: string): string {
  parseTimeOfDay(text);
  return text;
}

/** It also takes the address out of `Name <address>`. */
function bareAddress(text: string): string {
  return checkAddress(/<([^<>]*@[^<>]*)>$/.exec(text)?.[1] ?? text);
}

function addresses(text: string): string[] | undefined {
  const all = itemsIn(text).map(bareAddress);
  return all.length > 0 ? all : undefined;
}

function action(text: string, cure: string): MailAction {
  const [, when = '', to = ''] = /^(now|daily)(?::(.*))?$/is.exec(text.trim()) ?? refuse(cure);
  return { when: when.toLowerCase(), to: addresses(to) };
}

function fatalAction(text: string): MailAction {
  return text === '<none>' ? { when: 'never' } : action(text, 'use now or daily, alone or with :address, or <none>');
}

function rules(text: string): MailRule[] | undefined {
  const cure = 'write each rule as keyword>now or keyword>daily, alone or with :address';
  const all = itemsIn(text).map((rule) => {
    const [, match = '', rest = ''] = /^([^>]+)>(.*)$/s.exec(rule) ?? refuse(cure);
    return { match: readAs(keyword, match), ...action(rest, cure) };
  });
  return all.length > 0 ? all : undefined;
}

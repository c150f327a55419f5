export const TIMINGS = ['now', 'daily', 'never'] as const;
export type Timing = (typeof TIMINGS)[number];

/** `exit` is a clean exit that needs no restart. Every other end that nobody asked for is a `failure`. */
export const TRIGGERS = ['failure', 'give_up', 'scan', 'exit'] as const;
export type Trigger = (typeof TRIGGERS)[number];

/** Who is told of what, and when. A scan rule's fields override its service's, which override the settings'. */
export interface Routing {
  readonly when: Timing;
  readonly on: readonly Trigger[];
  /** Mail addresses. */
  readonly to: readonly string[];
}

export interface NotifySpec extends Routing {
  readonly smtp?: SmtpSpec;
  /** Defaults to the user that we run as, at this host. */
  readonly from?: string;
  readonly webhook?: string;
  /** A PEM file of authorities to trust besides the usual ones, for the mail server, the webhook and its proxy. */
  readonly ca?: string;
  readonly command?: { readonly argv: readonly string[]; readonly directory: string };
  /** Minutes after local midnight. */
  readonly dailyAt: number;
  /** The folder where messages wait. Defaults to one beside the store. */
  readonly stash?: string;
}

export interface SmtpSpec {
  readonly host: string;
  readonly port: number;
  readonly tls: 'implicit' | 'starttls' | 'none';
  readonly login?: { readonly user: string; readonly password: string };
}

export interface ScanRule extends Partial<Pick<Routing, 'when' | 'to'>> {
  /** Plain text, in any letter case. */
  readonly match: string;
  /** Defaults to both streams. */
  readonly stream?: 'stdout' | 'stderr';
  readonly restart?: true;
}

/** The lines that one rule has matched since it was last reported. */
export interface ScanMatch {
  readonly path: string;
  readonly rule: ScanRule;
  readonly count: number;
  /** Epoch milliseconds. */
  readonly first: number;
  readonly last: number;
  /** The first matching line, with its neighbours. */
  readonly lines: readonly string[];
}

import { readFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { attempt } from '../util/attempt';
import { systemClock } from './clock';
import { execSync } from './exec-sync';

export interface Account {
  readonly name: string;
  readonly uid: number;
  readonly gid: number;
  readonly home: string;
  /** Absent when the account is our own, and there is nothing to change. */
  readonly groups?: readonly number[];
}

/** This is long enough for the many instances of one service to share a look-up. */
const CACHE_TTL_MS = 5000;

const cache = new Map<string, { readonly account: Account; readonly until: number }>();

/** Looks up a user by name or uid. Throws when there is no such user, or we cannot become it. */
export function accountOf(user: string): Account {
  const known = cache.get(user);
  if (known && systemClock.now() < known.until) return known.account;
  const account = ownAccount(user) ?? otherAccount(user);
  cache.set(user, { account, until: systemClock.now() + CACHE_TTL_MS });
  return account;
}

/** The account, or else our own, with another primary group. Throws when there is none, or we cannot take it. */
export function withGroup(given: Account | undefined, group: string): Account {
  const account = given ?? accountOf(String(process.geteuid?.()));
  const gid = gidOf(group);
  if (!account.groups && gid === process.getegid?.()) return { ...account, gid };
  if (process.geteuid?.() !== 0) throw new Error(`cannot run in the group ${group}: only root can change group`);
  const others = (account.groups ?? process.getgroups?.() ?? []).filter((other) => other !== account.gid);
  return { ...account, gid, groups: [...new Set([gid, ...others])] };
}

function gidOf(group: string): number {
  if (/^\d{1,9}$/.test(group)) return Number(group);
  const listing = /^[^-:\0][^:\0]*$/.test(group)
    ? (attempt(() => execSync('getent', ['group', group]).stdout) ?? readFileSync('/etc/group', 'utf8'))
    : '';
  const fields = listing
    .split('\n')
    .map((line) => line.split(':'))
    .find(([name]) => name === group);
  if (!fields) throw new Error(`cannot run in the group ${group}: no such group`);
  return Number(fields[2]);
}

/** The account of a file's owner, who may have no name. */
export function ownerAccountOf({ uid, gid }: { uid: number; gid: number }): Account {
  return attempt(() => accountOf(String(uid))) ?? { name: String(uid), uid, gid, home: '/', groups: [gid] };
}

/** The variables that a login sets. */
export function variablesOf({ home, name }: Account): Record<string, string> {
  return { HOME: home, USER: name, LOGNAME: name };
}

function ownAccount(user: string): Account | undefined {
  const uid = process.geteuid?.() ?? -1;
  // A container may run us under a number that has no name.
  const own = attempt(() => userInfo());
  if (user !== own?.username && user !== String(uid)) return undefined;
  return { name: own?.username ?? user, uid, gid: own?.gid ?? uid, home: own?.homedir ?? process.env.HOME ?? '/' };
}

function otherAccount(user: string): Account {
  const fields = /^[^-:\0][^:\0]*$/.test(user) ? passwdLine(user)?.split(':') : undefined;
  if (!fields) throw new Error(`cannot run as ${user}: no such user`);
  // macOS has three more fields in the middle.
  const [name = user, , uid, gid] = fields;
  const account = { name, uid: Number(uid), gid: Number(gid), home: fields.at(-2) ?? '/' };
  if (account.uid === process.geteuid?.()) return account;
  if (process.geteuid?.() !== 0) throw new Error(`cannot run as ${user}: only root can change user`);
  const groups = execSync('id', ['-G', name]).stdout.match(/\d+/g) ?? [];
  return { ...account, groups: [...new Set([account.gid, ...groups.map(Number)])] };
}

/** Prefers getent(1) or id(1) to /etc/passwd, because they also know the users of a directory service. */
function passwdLine(user: string): string | undefined {
  const result = attempt(() =>
    process.platform === 'darwin' ? execSync('id', ['-P', user]) : execSync('getent', ['passwd', user]),
  );
  if (result) return result.ok ? result.stdout.trim() : undefined;
  const column = /^\d+$/.test(user) ? 2 : 0;
  const lines = readFileSync('/etc/passwd', 'utf8').split('\n');
  return lines.find((line) => line.split(':')[column] === user);
}

export function uidOf(user: string): number | undefined {
  return attempt(() => accountOf(user).uid);
}

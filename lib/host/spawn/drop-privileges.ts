import { realpathSync } from 'node:fs';
import { basename } from 'node:path';
import type { Argv } from '../../model/argv';
import type { Account } from '../users';
import { findTool } from './executable';

/** macOS refuses setgroups(2) with a longer list. */
const MAX_GROUPS_ON_MACOS = 16;

const PERL = [
  'my ($uid, $gid, $groups) = splice @ARGV, 0, 3;',
  '$) = "$gid $groups"; POSIX::setgid($gid); POSIX::setuid($uid);',
  '$< == $uid && $> == $uid && $( == $gid or die "cannot change user: $!\\n";',
  'exec { $ARGV[0] } @ARGV or die "cannot run $ARGV[0]: $!\\n"',
].join(' ');

/**
 * Returns a command that switches to the account and execs its arguments, since Node's own `uid` option drops all
 * supplementary groups. Returns undefined when there is no such tool and the account has no groups to lose.
 */
export function dropPrivilegesCommand({ name, uid, gid, groups }: Required<Account>): Argv | undefined {
  const setpriv = findTool('setpriv');
  // BusyBox has a setpriv that cannot change user.
  if (setpriv && basename(realpathSync(setpriv)) === 'setpriv') {
    return [setpriv, `--reuid=${uid}`, `--regid=${gid}`, `--groups=${groups.join()}`, '--'];
  }
  const perl = findTool('perl');
  const kept = process.platform === 'darwin' ? groups.slice(0, MAX_GROUPS_ON_MACOS) : groups;
  if (perl) return [perl, '-MPOSIX', '-e', PERL, '--', String(uid), String(gid), kept.join(' ')];
  if (groups.length > 1) throw new Error(`cannot run as ${name}: its groups need setpriv or perl, install either`);
  return undefined;
}

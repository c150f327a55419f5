import { realpathSync } from 'node:fs';
import { basename } from 'node:path';
import type { Argv } from '../../model/spec';
import type { Account } from '../users';
import { findTool } from './executable';

/** With a longer list macOS refuses the call. */
const MOST_GROUPS_ON_MACOS = 16;

const PERL = [
  'my ($uid, $gid, $groups) = splice @ARGV, 0, 3;',
  '$) = "$gid $groups"; POSIX::setgid($gid); POSIX::setuid($uid);',
  '$< == $uid && $> == $uid && $( == $gid or die "cannot change user: $!\\n";',
  'exec { $ARGV[0] } @ARGV or die "cannot run $ARGV[0]: $!\\n"',
].join(' ');

/**
 * A command that takes on the account and then execs its arguments. Node itself can only drop the groups, so this is
 * undefined when there is no such tool and no group to lose.
 */
export function dropPrivilegesCommand({ name, uid, gid, groups }: Required<Account>): Argv | undefined {
  const setpriv = findTool('setpriv');
  // BusyBox has a setpriv that cannot change user.
  if (setpriv && basename(realpathSync(setpriv)) === 'setpriv') {
    return [setpriv, `--reuid=${uid}`, `--regid=${gid}`, `--groups=${groups.join()}`, '--'];
  }
  const perl = findTool('perl');
  const kept = process.platform === 'darwin' ? groups.slice(0, MOST_GROUPS_ON_MACOS) : groups;
  if (perl) return [perl, '-MPOSIX', '-e', PERL, '--', String(uid), String(gid), kept.join(' ')];
  if (groups.length > 1) throw new Error(`cannot run as ${name}: its groups need setpriv or perl, install either`);
  return undefined;
}

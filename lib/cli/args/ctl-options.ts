import { Option } from 'commander';
import { COMMON_OPTIONS } from './options';
import { path, paths } from './parse';

export const SUPERVISORCTL_OPTIONS = [
  new Option(
    '-s, --serverurl <url>',
    "http[s]://HOST:PORT or unix://PATH (default: the config's, or the control socket)",
  ),
  new Option('--ca <file>', 'a PEM file of authorities to trust for https, besides the usual ones').argParser(path),
  new Option('-u, --username <name>', 'who to log in as'),
  new Option('-p, --password <password>', 'the password; other users can read a command line, so prefer the config'),
  new Option('-r, --history-file <file>', "where to keep the shell's history"),
  new Option('-i, --interactive', 'open the shell after the verb'),
  new Option('--configuration <file>', 'the same as -c and --conf').argParser(paths),
  new Option('--pidfile <file>', 'find the daemon by its pid file').argParser(path),
  new Option('-h, --help', 'print this'),
];

/** All that `ctl` takes after its name, where `-p` is the password. */
export const CTL_OPTIONS = [...SUPERVISORCTL_OPTIONS, ...COMMON_OPTIONS.filter(({ long }) => long !== '--pidfile')];

"""Calls every method of the server at argv[1], whose folder is argv[2], and prints what each call gave."""
import json
import re
import sys
import time
from xmlrpc.client import Fault, ServerProxy

url, folder = sys.argv[1:]
server = ServerProxy(url)
transcript = []


def ask(method, *params):
    try:
        return getattr(server, method if '.' in method else 'supervisor.' + method)(*params)
    except Fault as fault:
        return {'fault': fault.faultCode, 'text': fault.faultString}


def plain(value, key=None):
    """With types spelt out, and without what differs from run to run."""
    if isinstance(value, dict):
        return {name: plain(member, name) for name, member in sorted(value.items())}
    if isinstance(value, list):
        return [plain(item) for item in value]
    if isinstance(value, str):
        text = re.sub(r'^pid \d+, uptime \d:\d\d:\d\d$|^\w{3} \d\d \d\d:\d\d [AP]M$', 'TIME', value)
        chosen = key and key.endswith('logfile') and folder in text and not text.endswith(('.out', '.err'))
        return 'CHOSEN' if chosen else text.replace(folder, 'FOLDER')
    return f'{type(value).__name__} {bool(value) if key in ("pid", "start", "stop", "now") else value}'


def call(method, *params, view=lambda result: result):
    transcript.append({'method': method, 'params': repr(params), 'result': plain(view(ask(method, *params)))})


def until(condition):
    deadline = time.monotonic() + 30
    while time.monotonic() < deadline:
        try:
            if condition():
                return
        except OSError:
            pass
        time.sleep(0.05)
    sys.exit(f'gave up waiting after {transcript[-1:]}')


def reach(name, state):
    until(lambda: ask('getProcessInfo', name).get('statename') == state)


def by_name(reports):
    return sorted(reports, key=lambda report: report['name'])


def without(*keys):
    return lambda structs: [{**struct, **{key: type(struct[key]).__name__ for key in keys}} for struct in structs]


def kind(result):
    return type(result).__name__


def about_itself():
    for method in 'getAPIVersion getVersion getSupervisorVersion getIdentification getState'.split():
        call(method)
    call('getPID', view=kind)
    call('system.listMethods')
    for method in ask('system.listMethods'):
        call('system.methodSignature', method)
        call('system.methodHelp', method, view=lambda text: len(text) > 10)
    for method in ('system.methodHelp', 'system.methodSignature'):
        call(method, 'no.such')
    for method in ('no.such', 'supervisor.nothing', 'supervisor._update', 'supervisor.supervisord.options'):
        call(method)
    call('getState', 1)
    call('getProcessInfo')
    call('system.multicall', [
        {'methodName': 'supervisor.getAPIVersion'},
        {'methodName': 'supervisor.getProcessInfo', 'params': ['nobody']},
        {'methodName': 'system.multicall', 'params': [[]]},
        {'methodName': 'no.such'},
        {},
    ])
    call('sendRemoteCommEvent', 'kind', 'data')


def about_processes():
    call('getAllProcessInfo')
    # Ours come from the resolved config: a command is quoted anew, and there is always a directory.
    call('getAllConfigInfo', view=without('command', 'directory'))
    for name in ('web', 'web:web', 'pool:worker-1', 'worker-1', 'pool', 'pool:*', 'pool:x', 'x:*', ''):
        call('getProcessInfo', name)


def logs():
    for span in ((0, 0), (2, 3), (8, 9), (20, 1), (-4, 0), (-40, 0), (-1, 1), (0, -1), ('2', '2'), (10, 4), (0, 4), (8, 4)):
        call('readProcessStdoutLog', 'web', *span)
        call('tailProcessStdoutLog', 'web', *span)
    for method in ('Log', 'StdoutLog', 'StderrLog'):
        for name in ('web', 'slow', 'folder', 'pool:worker-0', 'pool:*', 'nobody'):
            call('readProcess' + method, name, 0, 0)
            call('tailProcess' + method, name, 0, 100)
    for method in ('readLog', 'readMainLog'):
        call(method, 0, 5, view=len)
        call(method, -1, 1)
    call('clearLog')
    for name in ('web', 'slow', 'pool:*', 'nobody'):
        call('clearProcessLogs', name)
    call('clearProcessLog', 'web')
    call('clearAllProcessLogs')
    call('readProcessStderrLog', 'web', 0, 0)


def stdin():
    for params in (('web', 'é\n'), ('slow', 'x'), ('pool:*', 'x'), ('web', 7), ('job', '3\n')):
        call('sendProcessStdin', *params)
    until(lambda: ask('readProcessLog', 'web', 0, 0) == 'é\n')
    reach('job', 'EXITED')
    call('getProcessInfo', 'job')


def control():
    for name in ('web', 'crash', 'missing', 'folder', 'nobody', 'x:*', 'pool:*'):
        call('startProcess', name)
    reach('crash', 'FATAL')
    call('getProcessInfo', 'crash')
    call('startProcess', 'slow', False)
    call('getProcessInfo', 'slow')
    for params in (('web', 'USR1'), ('web', 'sigusr1'), ('web', '10'), ('web', 'LOUD'), ('crash', 'HUP'), ('x', 'HUP')):
        call('signalProcess', *params)
    for params in (('web', 0), ('crash', '0'), ('web', 'cld'), ('web', '+010')):
        call('signalProcess', *params)
    call('signalProcess', 'pool:*', 'CONT')
    for params in (('pool', 'CONT'), ('pool', 'LOUD'), ('x', 'CONT')):
        call('signalProcessGroup', *params)
    call('signalAllProcesses', 'CONT', view=by_name)
    for name in ('slow', 'slow', 'crash', 'nobody', 'x:*'):
        call('stopProcess', name)
    call('getAllProcessInfo')
    call('stopProcessGroup', 'pool', view=by_name)
    call('startProcessGroup', 'pool', view=by_name)
    for method in ('startProcessGroup', 'stopProcessGroup'):
        call(method, 'nobody')
    call('stopAllProcesses', view=by_name)
    call('startAllProcesses', False, view=by_name)


def configs():
    with open(folder + '/supervisord.conf', 'r+') as file:
        text = file.read().replace('[program:slow]', '[program:new]').replace('numprocs = 2', 'numprocs = 1')
        file.seek(0)
        file.truncate()
        file.write(text)
    call('reloadConfig')
    call('getAllConfigInfo', view=lambda infos: [[info['name'], info['inuse']] for info in infos])
    for name in ('new', 'new', 'nobody'):
        call('addProcessGroup', name)
    call('removeProcessGroup', 'slow')
    call('stopProcess', 'slow')
    for name in ('slow', 'slow'):
        call('removeProcessGroup', name)
    pid = ask('getProcessInfo', 'web')['pid']
    call('restart')
    until(lambda: ask('getProcessInfo', 'web').get('pid') not in (pid, 0, None))
    settle()
    call('getAllProcessInfo')


def settle():
    for name in ('web', 'pool:worker-0', 'job'):
        reach(name, 'RUNNING')
    until(lambda: ask('readProcessStderrLog', 'web', -4, 0) == 'oops')


settle()
reach('pool:worker-1', 'RUNNING')
for part in (about_itself, about_processes, logs, stdin, control, configs):
    part()
call('shutdown')
json.dump(transcript, sys.stdout)

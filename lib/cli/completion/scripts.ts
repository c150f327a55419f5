// A script knows no command or flag, and asks us at each Tab. So it stays right after an upgrade.
// The first line of our answer is "words", "files", "folders" or "programs", and any words follow, one to a line.

const BASH = `# Completion of simplevisor-ts for bash 4 or later.
_simplevisor_ts() {
  local -a answer
  mapfile -t answer < <("\${1/#\\~\\//$HOME/}" __complete bash "\${COMP_LINE:0:COMP_POINT}" "$2" 2>/dev/null)
  COMPREPLY=("\${answer[@]:1}")
  case \${answer[0]-} in
    files) compopt -o default ;;
    folders) compopt -o dirnames ;;
    programs)
      compopt -o filenames
      mapfile -t COMPREPLY < <(compgen -c -- "$2")
      ;;
    words) if [[ \${COMPREPLY[0]-} == *[=.] ]]; then compopt -o nospace; fi ;;
  esac
}
complete -F _simplevisor_ts simplevisor-ts`;

const ZSH = `#compdef simplevisor-ts
_simplevisor-ts() {
  local -a answer whole partial
  answer=("\${(@f)$("\${\${(Q)words[1]}/#\\~\\//$HOME/}" __complete zsh "\${(j: :)words[1,CURRENT-1]} $QIPREFIX$PREFIX" 2>/dev/null)}")
  case $answer[1] in
    files) compset -P 1 '--*='; _files ;;
    folders) compset -P 1 '--*='; _files -/ ;;
    programs) _command_names -e ;;
    words)
      shift answer
      partial=(\${(M)answer:#[^:]#[=.]})
      whole=(\${answer:|partial})
      _describe simplevisor-ts whole -- partial -S ''
      ;;
  esac
}
if [[ $funcstack[1] == _simplevisor-ts ]]; then _simplevisor-ts "$@"; else compdef _simplevisor-ts simplevisor-ts; fi`;

const FISH = `# Completion of simplevisor-ts for fish.
function __simplevisor_ts
    set -l words (commandline -opc)
    set -l typed (commandline -ct)
    set -l program (string replace -r '^~/' "$HOME/" -- $words[1])
    set -l answer ($program __complete fish $words "$typed" 2>/dev/null)
    switch "$answer[1]"
        case files folders
            set -l flag (string match -r -- '^--[^=]*=' "$typed")
            set -l name (string replace -r -- '^--[^=]*=' '' "$typed")
            set -l found (complete -C "__simplevisor_ts_any_file $name")
            test $answer[1] = folders; and set found (string match -- '*/' $found)
            string join \\n -- "$flag"$found
        case programs
            complete -C "$typed"
        case words
            string join \\n -- $answer[2..]
    end
end
complete -c simplevisor-ts -f -a '(__simplevisor_ts)'`;

export const SCRIPTS: Readonly<Record<string, string>> = { bash: BASH, zsh: ZSH, fish: FISH };
export const SHELLS = Object.keys(SCRIPTS);

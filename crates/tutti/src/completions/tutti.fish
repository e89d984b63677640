# Completion of tutti for fish. In ~/.config/fish/config.fish:  tutti completions fish | source

function __tutti_wants_command
    test (count (commandline -opc)) -eq 1; and not string match -q -- '-*' (commandline -ct)
end

function __tutti_candidates
    set -l words (commandline -opc)
    set -l word (commandline -ct)
    $words[1] completions.for -- $words[2..] "$word" 2>/dev/null
end

complete -c tutti -f
complete -c tutti -n 'not __tutti_wants_command' -a '(__tutti_candidates)'
@COMMANDS@

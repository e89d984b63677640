#compdef tutti
# Completion of tutti for zsh. In ~/.zshrc, after compinit:  source <(tutti completions zsh)

_tutti() {
    local -a commands candidates
    commands=(
@COMMANDS@
    )
    if ((CURRENT == 2)) && [[ $PREFIX != -* ]]; then
        _describe command commands
        return
    fi
    candidates=(${(f)"$(${~words[1]} completions.for -- "${(@Q)words[2,CURRENT]}" 2>/dev/null)"})
    # A namespace or a folder can go on, so no space follows it.
    compadd -S '' -- ${(M)candidates:#*[./]}
    compadd -- ${candidates:#*[./]}
}

if [[ $funcstack[1] == _tutti ]]; then
    _tutti "$@"
else
    compdef _tutti tutti
fi

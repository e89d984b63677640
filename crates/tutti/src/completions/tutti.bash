# Completion of tutti for bash. In ~/.bashrc:  source <(tutti completions bash)

_tutti() {
    local commands=(
@COMMANDS@
    )
    # COMP_WORDS is also cut at `:`, `@` and `=`, which branches and operators have in them.
    local line=${COMP_LINE:0:COMP_POINT} words candidate
    read -ra words <<<"$line"
    [[ $line == *[[:space:]] ]] && words+=("")
    local word=${words[${#words[@]} - 1]}
    COMPREPLY=()
    if ((${#words[@]} == 2)) && [[ $word != -* ]]; then
        for candidate in "${commands[@]}"; do
            [[ $candidate == "$word"* ]] && COMPREPLY+=("$candidate")
        done
        return 0
    fi
    local kept=${word%"${word##*[:=]}"}
    while IFS= read -r candidate; do
        printf -v candidate %q "${candidate#"$kept"}"
        COMPREPLY+=("$candidate")
    done < <("${words[0]/#\~/$HOME}" completions.for -- "${words[@]:1}" 2>/dev/null)
    [[ ${COMPREPLY[0]-} == *[./] ]] && compopt -o nospace 2>/dev/null
    return 0
}

complete -F _tutti tutti

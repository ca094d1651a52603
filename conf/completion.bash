# shellcheck shell=bash
# Completion for seqcache. Commands and options are taken from its --help.

_seqcache() {
    local word=${COMP_WORDS[COMP_CWORD]} choices
    local policies='seq lru lfu size gdsf kp-lru kp-gdsf rar gdsf-w'
    if ((COMP_CWORD == 1)); then
        choices=$("$1" --help | sed -n 's/^  \([-a-z]\{1,\}\) .*/\1/p')
    elif [[ $word == -* ]]; then
        choices=$("$1" "${COMP_WORDS[1]}" --help 2>/dev/null | sed -n 's/^  \(--[-a-z]*\).*/\1/p')
    elif [[ ${COMP_WORDS[1]} == tune && ${COMP_WORDS[COMP_CWORD - 1]} != -* ]]; then
        # Bash makes a word of an equals sign.
        local before=${COMP_WORDS[*]:0:COMP_CWORD}
        [[ $word != = ]] || before+=' ='
        case $before in
            *' cache =' | *' prefetch =') choices='on off' ;;
            *' policy =') choices=$policies ;;
            *' by =') choices='both rules refresh' ;;
            *' =') ;;
            *)
                choices='cache= policy= interval= depth= noise= support= confidence= half-life=
                    prefetch= prefetch-confidence= budget= rate= by= reset='
                compopt -o nospace 2>/dev/null
                ;;
        esac
        word=${word#=}
    else
        case ${COMP_WORDS[COMP_CWORD - 1]} in
            --scope) choices='host server' ;;
            --dismiss) choices='all' ;;
            --sitemap) choices='auto' ;;
            --policy) choices="$policies oracle" ;;
            --log-format) choices='common combined vhost_common vhost_combined' ;;
        esac
    fi
    mapfile -t COMPREPLY < <(compgen -W "${choices-}" -- "$word")
}

complete -o default -F _seqcache seqcache

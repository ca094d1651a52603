# shellcheck shell=bash
# Gets the Debian packages that the build, the demo and the tests need.
#
# Tools and libraries are installed. Servers and applications are only unpacked, as "bundles" in
# build/out/packages, since installing them would start a service or reconfigure the system's
# httpd. That goes for all of PHP too: php-common starts a timer and adds a cron job.

readonly BUILD_PACKAGES=(
    gcc make libc6-dev autoconf automake libtool pkg-config apache2-bin apache2-dev
    libpcre2-dev libxxhash-dev check zlib1g-dev libjansson-dev libcurl4-openssl-dev
    libyajl-dev libxml2-dev libbrotli-dev libhiredis-dev libssl-dev libzstd-dev libdeflate-dev
    libexpat1-dev liblzma-dev libbz2-dev
)
# Debian's PHP has no time zone data of its own.
readonly DEMO_PACKAGES=("${BUILD_PACKAGES[@]}" python3 tzdata libjs-chart.js libjs-d3)
# Chromium needs a session bus. Without dbus-x11, apt takes one that brings systemd and a service.
readonly BROWSER_PACKAGES=(python3-selenium dbus-x11 chromium chromium-driver)
readonly TEST_PACKAGES=(
    "${DEMO_PACKAGES[@]}" git python3-pytest python3-pytest-xdist valgrind openssl wrk
    "${BROWSER_PACKAGES[@]}" python3-h2 python3-brotli zstd
    clang-format clang-tidy flake8 mypy shellcheck
)
# libclang-rt-dev has libFuzzer and the sanitizers; llvm puts names in their stack traces.
readonly FUZZ_PACKAGES=("${BUILD_PACKAGES[@]}" clang libclang-rt-dev llvm)
readonly PACKAGING_PACKAGES=("${BUILD_PACKAGES[@]}" build-essential debhelper)
readonly SLOW_TEST_PACKAGES=(
    "${FUZZ_PACKAGES[@]}" "${PACKAGING_PACKAGES[@]}" default-jre-headless lintian debootstrap curl
)
readonly BUNDLES="$OUT/packages"

provide_demo_packages() {
    install_packages "${DEMO_PACKAGES[@]}" && provide_bundle php
}

provide_test_packages() {
    install_packages "${TEST_PACKAGES[@]}" &&
        provide_bundle php && provide_bundle mariadb && provide_bundle wordpress &&
        provide_bundle promtool && provide_bundle redis
}

provide_fuzz_packages() {
    install_packages "${FUZZ_PACKAGES[@]}"
}

# apache2-utils has htcacheclean, and no service.
provide_bench_packages() {
    install_packages "${DEMO_PACKAGES[@]}" wrk apache2-utils python3-h2 valgrind git \
        "${BROWSER_PACKAGES[@]}" &&
        provide_bundle php && provide_bundle mariadb && provide_bundle wordpress &&
        provide_bundle php_extensions &&
        provide_bundle nginx && provide_bundle varnish && provide_bundle redis
}

provide_slow_test_packages() {
    provide_test_packages && provide_bench_packages &&
        install_packages "${SLOW_TEST_PACKAGES[@]}" &&
        provide_bundle php_extensions && provide_bundle mediawiki && provide_bundle tomcat &&
        provide_bundle dokuwiki && provide_bundle django && provide_bundle symfony &&
        provide_bundle httplug && provide_valkey
}

# Debian 12 has no Valkey. Its tests are skipped without one, so nothing here is a failure.
provide_valkey() {
    if command -v valkey-server >/dev/null || [[ -x $BUNDLES/valkey/bin/valkey-server ]]; then
        return 0
    fi
    if ! { command -v micromamba >/dev/null &&
        micromamba create -q -y -p "$BUNDLES/valkey" -c conda-forge valkey-server; }; then
        notice "Skipping the tests on Valkey: no valkey-server, and none from micromamba"
    fi
}

# bundle_NAME prints the packages of a bundle. Names that vary by release are asked of apt.

bundle_php() {
    local fpm
    fpm=$(related_packages php-fpm '^php[0-9.]+-fpm$') &&
        echo "${fpm%-fpm}"-{cli,common,fpm,mysql,opcache,sqlite3}
}

bundle_mariadb() {
    echo mariadb-server-core
}

# From Debian 13 on it has a package of its own.
bundle_promtool() {
    related_packages prometheus '^promtool$' || echo prometheus
}

# redis-server is only a link to a program of redis-tools.
bundle_redis() {
    echo redis-server redis-tools
}

bundle_nginx() {
    echo nginx
}

bundle_varnish() {
    echo varnish
}

# The libraries are the targets of symlinks in /usr/share/wordpress.
bundle_wordpress() {
    echo wordpress
    related_packages wordpress '^(wordpress-theme-|libjs-|php-getid3$)'
}

# Those that only the applications of the slow tests need.
bundle_php_extensions() {
    local name
    for name in curl intl mbstring xml; do
        related_packages "php-$name" "^php[0-9.]+-$name\$" || return
    done
}

bundle_mediawiki() {
    echo mediawiki mediawiki-classes
}

bundle_dokuwiki() {
    needed_packages '^(dokuwiki$|php-|libphp-|libjs-jquery)' dokuwiki
}

bundle_django() {
    echo python3-django
    related_packages python3-django '^python3-(asgiref|sqlparse|tz)$'
}

# From version 6 on, Symfony needs one class of Composer's.
bundle_symfony() {
    echo composer
    needed_packages '^php-(symfony-|psr-|twig$)' php-symfony-{framework-bundle,twig-bundle,mime}
}

# What FOSHttpCache needs to send its requests.
bundle_httplug() {
    needed_packages '^php-(symfony-|psr-|http-|nyholm-|guzzlehttp-)' \
        php-http-{httplug,message-factory} php-nyholm-psr7 php-guzzlehttp-promises \
        php-symfony-{event-dispatcher,http-client,options-resolver}
}

# Debian has Tomcat's version in the names. The Eclipse libraries compile JSP pages.
bundle_tomcat() {
    local library
    library=$(apt-cache pkgnames libtomcat | grep -E '^libtomcat[0-9]+-java$' | sort -V |
        tail -n 1) || return
    echo "$library"
    related_packages "$library" '^libeclipse-jdt-'
}

# Prints what package $1 depends on or recommends, as far as it matches pattern $2.
related_packages() {
    LC_ALL=C apt-cache depends "$1" | awk '$1 ~ /^(Depends|Recommends):/ { print $2 }' |
        grep -E "$2"
}

# Prints packages $2... and all that they need, however indirectly, as far as it matches pattern $1.
needed_packages() {
    LC_ALL=C apt-cache depends --recurse --important "${@:2}" | grep -E "$1"
}

as_root() {
    if ((EUID == 0)); then
        "$@"
    else
        sudo "$@"
    fi
}

can_be_root() {
    ((EUID == 0)) || command -v sudo >/dev/null
}

# Runs a command that needs apt's lists, and updates them only if it fails without.
with_package_lists() {
    "$@" >/dev/null 2>&1 && return
    if can_be_root; then
        quietly as_root apt-get update
    fi
    quietly "$@"
}

missing_packages() {
    local installed package
    installed=$(dpkg-query -W -f '${db:Status-Status} ${Package}\n' 2>/dev/null |
        awk '$1 == "installed" { printf " %s ", $2 }')
    for package; do
        [[ $installed == *" $package "* ]] || echo "$package"
    done
}

install_packages() {
    local missing
    mapfile -t missing < <(missing_packages "$@")
    ((${#missing[@]} > 0)) || return 0
    command -v apt-get >/dev/null || die "needs Debian's apt-get to install: ${missing[*]}"
    can_be_root || die "needs root or sudo to run: apt-get install ${missing[*]}"
    notice "Installing ${missing[*]}"
    as_root true || return
    with_package_lists as_root build/lib/without-services \
        env DEBIAN_FRONTEND=noninteractive NEEDRESTART_SUSPEND=1 \
        apt-get install --yes --no-install-recommends --no-remove \
        -o DPkg::Lock::Timeout=120 "${missing[@]}"
}

provide_bundle() {
    local name=$1 libraries
    if ! bundle_recipe "$name" | cmp -s - "$BUNDLES/$name/recipe"; then
        notice "Unpacking $name into ${BUNDLES#"$PWD"/}"
        with_package_lists unpack_bundle "$name" || return
    fi
    mapfile -t libraries <"$BUNDLES/$name/libraries"
    install_packages "${libraries[@]}"
}

# What a bundle's content depends on. It is unpacked again when this changes.
bundle_recipe() {
    grep '^VERSION_CODENAME=' /etc/os-release || true
    declare -f "bundle_$1"
}

# The recipe is written last, so an interrupted run leaves a bundle that counts as missing.
unpack_bundle() {
    local name=$1 folder="$BUNDLES/$1" packages archive
    packages=$("bundle_$name") || return
    rm -rf "$folder" && mkdir -p "$folder/archives" || return
    (cd "$folder/archives" && xargs apt-get download <<<"$packages") || return
    for archive in "$folder"/archives/*.deb; do
        dpkg -x "$archive" "$folder" || return
    done
    shared_libraries "$folder"/archives/*.deb >"$folder/libraries"
    rm -r "$folder/archives" && bundle_recipe "$name" >"$folder/recipe"
}

# Prints the shared libraries that the given .deb files depend on; of alternatives, the first.
shared_libraries() {
    local archive
    for archive; do
        dpkg-deb --field "$archive" Depends
    done | tr ',' '\n' |
        awk '$1 ~ /^(lib|zlib)/ && $1 !~ /^lib(apache2|js|php)-|-(perl|java)$/ { print $1 }' |
        sort -u
}

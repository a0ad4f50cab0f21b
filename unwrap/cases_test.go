package unwrap

// runLines each run show, and inertLines nothing. What show must print is not
// written down: the real wrapper is asked.
const runLines = `env show a -i
env -u X -uY --unset Z --unset=W --un V show a
env -vu show show
env A=1 B==2 a/b=c show C=3
env -- A=1 show
env - bin/show
env -i PATH=other hidden
env -C other ./hidden
env --chdir=bin --ch other ./hidden
env --block-signal show a
env --ignore-signal=INT --default-signal show
env -S show~a~b c
env -vS-u~X~A=1~show~'a~b'~"c\_d"~e\_f g
env --split-string=show~\#~#comment last
env -S show~a\cb~c d
env -S ${PROG}~${SPACED}~${EMPTY}~${UNSET}~'${PROG}'~"x${PROG}"
env -S -S~"show~a"~b c
env -S -u X show
env -S show~''~""~'\n\'\\'~\t\$
nice show -n 5
nice -5 show
nice --5 -+3 -n 2 -4 show
nice -n5 --adj 3 --adjustment=1 -- show
nohup show --help
nohup -- show
timeout 50 show -s KILL
timeout -s KILL -k5 --sig=TERM --kill 9 --foreground --pres -v 50 show a
timeout -vs KILL -- 50 show
time -p show -v
time -f show -ao /dev/null show a
time --output /dev/null --format=x -q -- show
xargs show a
xargs -0 -n 1 -P2 -s 4000 -t show -n
xargs -e show a
xargs -E show show a
xargs -l show a
xargs -L 1 -d , -a /dev/null show
xargs --eof --max-lines --max-procs 1 --process-slot-var V show a
xargs --show-limits show
setsid -w show -w
setsid -fw --wa -- show
stdbuf -oL -e 0 --input 0 show a
stdbuf --out=L -- show
ionice show
ionice -c3 -t show -p 1
ionice -tc 2 -n 7 --class 2 --classd=7 show
taskset ffffffff show -p
taskset -c 0-1023 show
taskset --cpu -- 0-1023 show
chrt -o 0 show 1
chrt --batch -v -R ~+0 show
chrt -i -- 0 show
flock lock show -c a
flock -xn -w 5 -E3 --verbose --nonblock lock show
flock --wait 1 -F -- lock show
flock lock -c a~b
flock -s lock --command a
strace -o /dev/null show -f
strace -fqqo/dev/null -e trace=none -s 9 -E A=1 -X raw show a
strace --output /dev/null --trace none --quiet --decode-fds --timestamps --signal none show a
strace -c -S calls -U name -O 1 -I 2 -b execve -P lock -- show
ltrace -o /dev/null show -f
ltrace -fS -n 2 -s9 -A 3 -e none --align 3 --output=/dev/null -- show a`

const inertLines = `env
env A=1
env --help show
env --ver show
env -0 show
env --ignore show
env --debug=1 show
env -Z show
env -: show
env -u
env -S show~'a
env -S show~$PROG
env -S show~\q
env -S show~"\c"
env -S #show
nice
nice -n
nice --version show
nohup --help show
timeout 5
timeout --v 5 show
time -V show
xargs --help show
xargs --max 1 show
setsid -h show
stdbuf --help show
ionice -p show
ionice -u show show
taskset -p 1 show
taskset 1
chrt -m 0 show
chrt -p show
flock 0
flock -c show lock
flock lock -c a b
strace -V show
ltrace -h show`

const rootRunLines = `sudo show -u x
sudo -u root -g root -- show a
sudo -nHEuroot A=1 -p show B=2 show C=3
sudo --us root --preserve-env show a
sudo --preserve-env=A -k -S show
sudo -D / show
sudo --chdir=/usr -T 50 show
doas show -u x
doas -n -u root -- show
doas -nuroot show a`

const rootInertLines = `sudo -l show
sudo -v
sudo -V show
sudo -h
sudo A=1
doas -C /etc/doas.conf show
doas -s show
doas --help show`

const glibcLines = `bin/show a --list
--argv0 x bin/show a
--inhibit-cache --library-path other --argv0 x --argv0 y bin/show
--inhibit-rpath x --glibc-hwcaps-mask y --glibc-hwcaps-prepend z --preload  bin/show
--argv0 --list bin/show
--list bin/show
--verify bin/show
--help bin/show
--version bin/show
--list-tunables bin/show
--list-diagnostics bin/show
--inhibit-cache`

const muslLines = `bin/show a
--argv0 x bin/show a
--argv0=x --library-path=other -- bin/show --list
--list bin/show`

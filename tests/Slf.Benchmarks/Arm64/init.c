// The first process of the emulated machine. It starts Mosquitto and the daemon, sends them the MQTT packets of /cams
// at a steady rate, and prints how many instructions the daemon executed for those after the warm-up.
// usage: init PACKETS_PER_SECOND WARM_UP_PACKETS DAEMON_ARGUMENT...
#include <arpa/inet.h>
#include <linux/perf_event.h>
#include <net/if.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mount.h>
#include <sys/reboot.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

static void require(int holds, const char *what) {
    if (!holds) {
        perror(what);
        reboot(RB_POWER_OFF);
    }
}

static void set_up_machine(void) {
    require(mount("proc", "/proc", "proc", 0, NULL) == 0, "/proc");
    require(mount("sysfs", "/sys", "sysfs", 0, NULL) == 0, "/sys");
    require(mount("devtmpfs", "/dev", "devtmpfs", 0, NULL) == 0, "/dev");
    struct ifreq loopback = {.ifr_name = "lo", .ifr_flags = IFF_UP};
    require(ioctl(socket(AF_INET, SOCK_DGRAM, 0), SIOCSIFFLAGS, &loopback) == 0, "loopback");
}

// The program starts a second from now, so that counters can be set on it before it has threads.
static pid_t start(char **arguments) {
    pid_t child = fork();
    if (child == 0) {
        sleep(1);
        execv(arguments[0], arguments);
        require(0, arguments[0]);
    }
    return child;
}

static int count_instructions(pid_t process, int leave_out_kernel) {
    struct perf_event_attr event = {
        .type = PERF_TYPE_HARDWARE,
        .size = sizeof event,
        .config = PERF_COUNT_HW_INSTRUCTIONS,
        .inherit = 1,
        .exclude_kernel = leave_out_kernel,
    };
    int counter = syscall(SYS_perf_event_open, &event, process, -1, -1, 0);
    require(counter >= 0, "instruction counter");
    return counter;
}

static long long read_counter(int counter) {
    long long count;
    require(read(counter, &count, sizeof count) == sizeof count, "reading a counter");
    return count;
}

static int connect_to_broker(void) {
    static const char connect_packet[] = "\x10\x0c\0\4MQTT\4\2\0\0\0\0";
    struct sockaddr_in address = {AF_INET, htons(1883), {htonl(INADDR_LOOPBACK)}};
    int broker = socket(AF_INET, SOCK_STREAM, 0);
    require(connect(broker, (struct sockaddr *)&address, sizeof address) == 0, "connecting");
    setsockopt(broker, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    require(write(broker, connect_packet, sizeof connect_packet - 1) > 0, "connecting");
    return broker;
}

// Prints the counts of reports from the daemon's next status, which shows whether it kept up.
static void print_counts(int broker) {
    static const char subscribe_packet[] = "\x82\x11\0\1\0\x0cslf/u/status\0";
    static char received[65536];
    sleep(6);
    require(write(broker, subscribe_packet, sizeof subscribe_packet - 1) > 0, "subscribing");
    sleep(1);
    ssize_t length = read(broker, received, sizeof received - 1);
    char *counts = memmem(received, length, "\"reports\"", 9);
    require(counts != NULL, "no status");
    printf("status: %.*s\n", (int)strcspn(counts, "}"), counts);
}

int main(int count, char **arguments) {
    require(count > 3, "arguments");
    long interval_ns = 1000000000 / atol(arguments[1]);
    long warm_up_packets = atol(arguments[2]);
    set_up_machine();
    start((char *[]){"/usr/sbin/mosquitto", "-c", "/mosquitto.conf", NULL});
    sleep(1);
    pid_t daemon = start(arguments + 3);
    int own = count_instructions(daemon, 1);
    int all = count_instructions(daemon, 0);
    sleep(5);

    // In the file, each packet follows its length.
    FILE *packets = fopen("/cams", "rb");
    int broker = connect_to_broker();
    long long own_before = 0, all_before = 0;
    struct timespec due;
    clock_gettime(CLOCK_MONOTONIC, &due);
    static char packet[65536];
    unsigned short length;
    for (long sent = 0; fread(&length, sizeof length, 1, packets) == 1; sent++) {
        if (sent == warm_up_packets) {
            own_before = read_counter(own);
            all_before = read_counter(all);
        }
        require(fread(packet, length, 1, packets) == 1 && write(broker, packet, length) == length, "sending");
        due.tv_nsec += interval_ns;
        due.tv_sec += due.tv_nsec / 1000000000;
        due.tv_nsec %= 1000000000;
        clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &due, NULL);
    }

    printf("instructions: %lld %lld\n", read_counter(own) - own_before, read_counter(all) - all_before);
    print_counts(broker);
    fflush(stdout);
    reboot(RB_POWER_OFF);
}

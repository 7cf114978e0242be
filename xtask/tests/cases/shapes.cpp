#include <algorithm>
#include <array>
#include <atomic>
#include <cassert>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <functional>
#include <map>
#include <memory>
#include <new>
#include <string>
#include <vector>

#include <gx.h>

struct Shape {
    virtual int area() const = 0;
    virtual ~Shape() = default;
};

struct alignas(64) Square : Shape {
    int area() const override { return 9; }
};

static struct Announcer {
    Announcer() { std::puts("before main"); }
    ~Announcer() { std::puts("after main"); }
} announcer;

inline int first_call() {
    static int time = gx_uptime() > 0;
    return time;
}

int main() {
    std::unique_ptr<Shape> shape(new Square);
    assert(dynamic_cast<Square *>(shape.get()) && std::uintptr_t(shape.get()) % 64 == 0);
    char *volatile too_much = new (std::nothrow) char[1L << 40];
    assert(!too_much);

    std::array<std::uint8_t, 3> bytes{{3, 1, 2}};
    std::vector<int> numbers(bytes.begin(), bytes.end());
    std::sort(numbers.begin(), numbers.end());
    std::function<int()> sum = [&] { return numbers[0] + numbers[1] + numbers[2]; };
    std::map<std::string, std::shared_ptr<int>> names{{"text", std::make_shared<int>(4)}};
    std::string name = names.begin()->first + "!";
    std::printf("%d %d %d %s %g\n", shape->area(), sum(), first_call(), name.c_str(), std::sqrt(*names["text"]));
}

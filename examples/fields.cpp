// A routing hook in C++ that sees decoded numbers rather than octets.
//
//   c++ -std=c++17 fields.cpp -lnproute -o fields && ./fields nproute.toml 912345678
#include <iostream>
#include <string_view>

#include <nproute.hpp>

namespace {

constexpr std::uint8_t national = 3;

bool route(nproute::Worker &worker, std::uint32_t profile, std::string_view number) {
    npr_fields fields{};
    number.copy(fields.called.digits, sizeof fields.called.digits - 1);
    fields.called.noa = national;

    npr_result result;
    if (worker.route_fields(profile, fields, fields, result) != NPR_OK) {
        std::cerr << number << ": " << worker.last_error() << '\n';
        return false;
    }
    std::cout << number << ": " << npr_action_name(result.action) << ", called "
              << fields.called.digits << " (NoA " << int{fields.called.noa} << ')';
    if (fields.directory.digits[0]) std::cout << ", directory number " << fields.directory.digits;
    std::cout << '\n';
    return true;
}

}  // namespace

int main(int argc, char **argv) try {
    if (argc < 3) {
        std::cerr << "usage: fields CONFIG NUMBER...\n";
        return 2;
    }
    const nproute::Engine engine(argv[1]);
    const std::uint32_t profile = engine.profile_id("default");
    nproute::Worker worker(engine);

    bool routed = true;
    for (int n = 2; n < argc; n++) routed &= route(worker, profile, argv[n]);
    return routed ? 0 : 1;
} catch (const nproute::Error &error) {
    std::cerr << error.what() << '\n';
    return 1;
}

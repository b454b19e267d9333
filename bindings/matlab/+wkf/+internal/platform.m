function platform = platform(arch, compiler)
    % What a gateway is linked with, for computer('arch') and the name of mex's C compiler:
    % the Rust target, the file name of its static library, and further arguments of mex.
    has = @(text, pattern) ~isempty(regexpi(text, pattern, 'once'));
    processor = 'x86_64';
    if has(arch, 'maca64|aarch64|arm64')
        processor = 'aarch64';
    elseif ~has(arch, 'win64|glnxa64|maci64|x86_64')
        error('wkf:build', 'This system (%s) is not one that libwkf knows how to build for.', arch);
    end
    platform = struct('library', 'libwkf.a', 'is_msvc', false);
    if has(arch, '^mac|darwin')
        system = 'apple-darwin';
        platform.links = {};
    elseif has(arch, '^win|mingw')
        platform.links = {'-lws2_32', '-luserenv', '-lntdll', '-lbcrypt', '-ldbghelp'};
        system = 'pc-windows-gnu';
        if ~has([arch compiler], 'mingw|gnu|gcc')
            system = 'pc-windows-msvc';
            platform.library = 'wkf.lib';
            platform.is_msvc = true;
        end
    else
        system = 'unknown-linux-gnu';
        platform.links = {'-lpthread', '-ldl', '-lm'};
    end
    platform.target = [processor '-' system];
end

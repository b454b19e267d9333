function test_setup()
    % The library that each system and compiler gets, and an archive for another system.
    cases = {'win64', 'MinGW64 Compiler (C)', 'x86_64-pc-windows-gnu', 'libwkf.a'
             'win64', 'Microsoft Visual C++ 2022 (C)', 'x86_64-pc-windows-msvc', 'wkf.lib'
             'maci64', 'Xcode with Clang', 'x86_64-apple-darwin', 'libwkf.a'
             'maca64', 'Xcode with Clang', 'aarch64-apple-darwin', 'libwkf.a'
             'glnxa64', 'gcc', 'x86_64-unknown-linux-gnu', 'libwkf.a'
             'mingw32-x86_64', '', 'x86_64-pc-windows-gnu', 'libwkf.a'
             'darwin23.1.0-aarch64', '', 'aarch64-apple-darwin', 'libwkf.a'
             'gnu-linux-aarch64', '', 'aarch64-unknown-linux-gnu', 'libwkf.a'};
    for k = 1:size(cases, 1)
        platform = wkf.internal.platform(cases{k, 1:2});
        assert(isequal({platform.target, platform.library}, cases(k, 3:4)), cases{k, 1});
    end

    archive = tempname();
    mkdir(fullfile(archive, 'lib', 'x86_64-unknown-linux-gnu'));
    windows = wkf.internal.platform(cases{1, 1:2});
    assert(~isempty(regexp(refusal(@() wkf.internal.find_library(archive, windows)), ...
                           'holds libwkf for x86_64-unknown-linux-gnu.*windows-gnu', 'once')));
    cellfun(@rmdir, {fullfile(archive, 'lib', 'x86_64-unknown-linux-gnu'), ...
                     fullfile(archive, 'lib'), archive});

    absent = struct('target', 'aarch64-unknown-fuchsia', 'library', 'libwkf.a');
    message = refusal(@() wkf.internal.find_library(fileparts(which('wkf_setup')), absent));
    assert(~isempty(strfind(message, 'rustup target add aarch64-unknown-fuchsia')), message);

    live = wkf.Filter(0, 1);
    assert(~isempty(strfind(refusal(@() wkf_setup('rebuild')), 'Clear them')));
    assert(live.state() == 0);
end

function message = refusal(call)
    message = '';
    try
        call();
    catch problem
        assert(strcmp(problem.identifier, 'wkf:build'), problem.message);
        message = problem.message;
    end
end

    VkApplicationInfo app = { STYPE(APPLICATION_INFO), .apiVersion = VK_API_VERSION_1_3 };
    VkInstanceCreateInfo instance_info = { STYPE(INSTANCE_CREATE_INFO), .pApplicationInfo = &app };
//if portable
#ifdef __APPLE__
    instance_info.flags = VK_INSTANCE_CREATE_ENUMERATE_PORTABILITY_BIT_KHR;
    instance_info.enabledExtensionCount = 1;
    instance_info.ppEnabledExtensionNames = (const char *[]){ "VK_KHR_portability_enumeration" };
#endif
//end

static VkDescriptorSetLayout create_layout(VkDescriptorSetLayoutCreateInfo info) {
    VkDescriptorSetLayoutSupport support = { STYPE(DESCRIPTOR_SET_LAYOUT_SUPPORT) };
    VkDescriptorSetLayout layout;
    info.sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO;
    vkGetDescriptorSetLayoutSupport(device, &info, &support);
    NEED(support.supported && vkCreateDescriptorSetLayout(device, &info, $HOST, &layout) == VK_SUCCESS);
    return layout;
}
